"""Laying out text that looks the same in a terminal, a pipe and a log."""

import textwrap
from collections.abc import Sequence

from riftline.reporting.wording import printable

Row = Sequence[str]

_WIDTH = 100


def note(subject: str, text: str | None) -> list[str]:
    return wrapped(f"{subject}: {text}") if text else []


def table(heading: Row, rows: Sequence[Row], left: Sequence[int] = (0,)) -> list[str]:
    if not rows:
        return []
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if index in left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (heading, *rows)
    ]


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def joined(blocks: Sequence[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)
