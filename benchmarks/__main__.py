"""python -m benchmarks GRAPHS: print the tables of docs/performance.md."""

import os
import tempfile
from pathlib import Path

import click

from benchmarks import against_peers, on_its_own
from benchmarks.bench import RIFTLINE, Bench
from benchmarks.instances import EPINIONS, INSTANCES, skewed_files, write
from benchmarks.processes import Conditions, time_process

COMPARISONS = {
    function.__name__: function
    for function in (
        *(against_peers.conflicts, against_peers.electron, against_peers.truss, against_peers.atom),
        *(against_peers.triangles, against_peers.polarity, against_peers.balanced),
        *(on_its_own.papers, on_its_own.default, on_its_own.questions, on_its_own.parallel),
        *(on_its_own.strings, on_its_own.growth, on_its_own.huge, on_its_own.startup),
    )
}
PUBLIC = {
    "bitcoin": "bitcoin.txt",
    "epinions": EPINIONS,
    "slashdot": "soc-sign-Slashdot090221.txt.gz",
}
_program = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
_folder = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command(context_settings={"show_default": True})
@click.argument("graphs", type=_folder)
@click.option("--only", type=click.Choice(COMPARISONS), multiple=True, help="Default: all.")
@click.option("--graph", type=click.Choice(INSTANCES), multiple=True, help="Default: all.")
@click.option("--release", type=_program, help="The `riftline` of an earlier release.")
@click.option("--pkt", type=_program, help="The PKT authors' truss program.")
@click.option("--nucleus", type=_program, help="The ATOM and ELECTRON authors' program.")
@click.option("--rh", type=_program, help="The RH authors' program.")
@click.option("--greedy", type=_program, help="The Greedy-2PC authors' main.py.")
@click.option("--gap", type=_program, help="The GAP suite's tc.")
@click.option("--repeats", default=3, help="Runs to take the median of.")
@click.option("--longest-repeated", default=10.0, help="Seconds above which one run is enough.")
@click.option("--patience", default=120.0, help="Seconds that a peer gets even beyond our aim.")
@click.option("--texts", type=_folder, help="A folder in which to keep the peers' inputs.")
def main(
    graphs: Path,
    only: tuple[str, ...],
    graph: tuple[str, ...],
    repeats: int,
    longest_repeated: float,
    patience: float,
    texts: Path | None,
    **peers: Path | None,
) -> None:
    """Time Riftline on GRAPHS, the folder that `python -m benchmarks.instances` wrote."""
    inputs = {name: graphs / name for name in graph or INSTANCES}
    if datasets := os.environ.get("RIFTLINE_DATASETS"):
        inputs |= {name: Path(datasets, file).resolve() for name, file in PUBLIC.items()}
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # it would triple the time of imports
    with tempfile.TemporaryDirectory(prefix="riftline-benchmark-") as folder:
        given = {name: path for name, path in peers.items() if path}
        scratch = Path(folder)
        bench = Bench(inputs, given, scratch, repeats, longest_repeated, patience, texts or scratch)
        _compile_kernels(scratch, RIFTLINE)
        if "release" in given:
            _compile_kernels(scratch / "release", given["release"])
        click.echo("| work | Riftline | compared with | outcome |\n|---|---|---|---|")
        for name in only or COMPARISONS:
            for row in COMPARISONS[name](bench):
                click.echo(f"| {' | '.join(map(str, row))} |")


def _compile_kernels(folder: Path, program: Path) -> None:
    time_process([program, "demo", "--out", folder / "demo"], Conditions())
    find = "cohesive:atom,polarity:greedy,niche,camps"
    flags = ["--out", folder / "warm", "--find", find, "--camps", 3]
    time_process([program, "run", folder / "demo/graph.zarr", *flags], Conditions())
    # At the least effort this graph counts as large, and large ones have kernels of their own.
    write(folder / "large", skewed_files(80_000))
    flags = ["--out", folder / "warm-large", "--find", "balanced", "--effort", 0.01]
    time_process([program, "run", folder / "large", *flags], Conditions())


if __name__ == "__main__":
    main()
