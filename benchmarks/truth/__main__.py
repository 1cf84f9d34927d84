"""`python -m benchmarks.truth DATA`: the tables of how often `conflicts` is right."""

from collections.abc import Callable
from pathlib import Path

import click

from benchmarks.truth import (
    corpus,
    direction,
    laws,
    nights,
    signed,
    topics,
    unsigned,
    votes,
    wrong_sides,
)

_PARTS: dict[str, Callable[[Path], None]] = {
    "signed": signed.print_tables,
    "unsigned": lambda data: unsigned.print_tables(data / "labelled"),
    "votes": lambda data: votes.print_tables(data / "labelled"),
    "corpus": lambda data: corpus.print_tables(data / "corpus"),
    "laws": laws.print_tables,
    "wrong-sides": lambda _: wrong_sides.print_tables(),
    "direction": direction.print_tables,
    "nights": nights.print_tables,
    "topics": topics.print_tables,
}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(data: Path, parts: tuple[str, ...]) -> None:
    """DATA holds the public graphs, and further ones in labelled/ and corpus/."""
    for part in parts or _PARTS:
        click.echo(f"## {part}\n")
        _PARTS[part](data)


if __name__ == "__main__":
    main()
