"""What `riftline run` and `riftline diff` print: plain text, the same in a pipe or a log."""

import textwrap
from collections.abc import Sequence

from riftline.reporting import wording
from riftline.reporting.verdict import judge
from riftline.reporting.wording import number, percent, printable
from riftline.results.entries import request_of
from riftline.results.records import (
    ChangesRecord,
    GraphRecord,
    GroupChange,
    GroupRecord,
    Significance,
    Summary,
)

Row = Sequence[str]

_WIDTH = 100
_RANKS_SHOWN = 10
_NAME_LENGTH = 40


def summary_text(summary: Summary, out: str) -> str:
    verdict = judge(summary)
    blocks = [
        [verdict.headline, *_wrapped(" ".join(verdict.evidence))],
        [_graph_line(summary["graph"]), *_groups_table(summary["results"])],
        [line for each in summary["analyses"] for line in _note(request_of(each), each["note"])],
        _null_model_table(summary["significance"]) if "significance" in summary else [],
        _changes_lines(_of_top_ranks(summary["changes"])) if "changes" in summary else [],
        [f"Report: {out}/report.html"],
    ]
    return _joined(blocks)


def changes_text(changes: ChangesRecord) -> str:
    """The table of groups, and the leading accounts that moved in those that continue."""
    continued = [group for group in changes["groups"] if group["status"] == "continued"]
    return _joined([_changes_lines(changes), *map(_moves, continued)])


def _graph_line(graph: GraphRecord) -> str:
    return (
        f"{wording.counted(graph['nodes'], 'account')}, {wording.counted(graph['edges'], 'tie')} "
        f"({number(graph['negative_edges'])} hostile), "
        f"{wording.counted(sum(graph['triangles'].values()), 'triangle')}"
    )


def _groups_table(results: Sequence[GroupRecord]) -> list[str]:
    rows = [wording.group_row(entry) for entry in results if entry["rank"] <= _RANKS_SHOWN]
    lines = _table(wording.GROUP_COLUMNS, rows, left=(0, 5))
    if more := len(results) - len(rows):
        lines.append(f"and {more:,} more in the report")
    return lines


def _null_model_table(significance: Significance) -> list[str]:
    title = f"against {wording.counted(significance['samples'], 'sign shuffle')}"
    heading = (title, "observed", "expected", "deviation", "p")
    return _table(heading, wording.null_model_rows(significance))


def _of_top_ranks(changes: ChangesRecord) -> ChangesRecord:
    top = [g for g in changes["groups"] if (g["rank"] or g["previous_rank"] or 0) <= _RANKS_SHOWN]
    return {**changes, "groups": top}


def _changes_lines(changes: ChangesRecord) -> list[str]:
    if not changes["graph"]:
        return [changes["note"] or ""]
    rows = [
        (
            group["group_id"],
            wording.changed_group_name(group),
            group["status"],
            percent(group["overlap"]),
            *map(number, (group["joined"], group["left"], group["switched"])),
            wording.move(group["scores"]["objective"]),
        )
        for group in changes["groups"]
    ]
    heading = ("id", "group", "status", "overlap", "joined", "left", "switched", "objective")
    table = _table(heading, rows, left=(0, 1, 2))
    title = f"Since {changes['previous']}: {wording.graph_moves(changes['graph'])}"
    return [title, *table, *_note("Note", changes["note"])]


def _moves(group: GroupChange) -> list[str]:
    lines = []
    for move, accounts in group["examples"].items():
        if accounts:
            names = ", ".join(wording.shortened(name, _NAME_LENGTH) for name in accounts)
            more = group[move] - len(accounts)
            lines.append(f"  {move}: {names}{f' and {more:,} more' if more else ''}")
    return [group["group_id"], *lines] if lines else []


def _note(subject: str, note: str | None) -> list[str]:
    return _wrapped(f"{subject}: {note}") if note else []


def _table(heading: Row, rows: Sequence[Row], left: Sequence[int] = (0,)) -> list[str]:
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


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _joined(blocks: Sequence[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)
