"""What `riftline run` prints: plain text, the same in a pipe or a log."""

from collections.abc import Sequence

from riftline.reporting import changes_text, wording
from riftline.reporting.plain_text import joined, note, table, wrapped
from riftline.reporting.verdict import judge
from riftline.reporting.wording import number
from riftline.results.entries import request_of
from riftline.results.records import (
    GraphRecord,
    GroupRecord,
    Significance,
    Summary,
)

_RANKS_SHOWN = 10


def summary_text(summary: Summary, out: str) -> str:
    verdict = judge(summary)
    blocks = [
        [verdict.headline, *wrapped(" ".join(verdict.evidence))],
        [_graph_line(summary["graph"]), *_groups_table(summary["results"])],
        [line for each in summary["analyses"] for line in note(request_of(each), each["note"])],
        _null_model_table(summary["significance"]) if "significance" in summary else [],
        changes_text.run_lines(summary, _RANKS_SHOWN),
        [f"Report: {out}/report.html"],
    ]
    return joined(blocks)


def _graph_line(graph: GraphRecord) -> str:
    return (
        f"{wording.counted(graph['nodes'], 'account')}, {wording.counted(graph['edges'], 'tie')} "
        f"({number(graph['negative_edges'])} hostile), "
        f"{wording.counted(sum(graph['triangles'].values()), 'triangle')}"
    )


def _groups_table(results: Sequence[GroupRecord]) -> list[str]:
    rows = [wording.group_row(entry) for entry in results if entry["rank"] <= _RANKS_SHOWN]
    lines = table(wording.GROUP_COLUMNS, rows, left=(0, 5))
    if more := len(results) - len(rows):
        lines.append(f"and {more:,} more in the report")
    return lines


def _null_model_table(significance: Significance) -> list[str]:
    title = f"against {wording.counted(significance['samples'], 'sign shuffle')}"
    heading = (title, "observed", "expected", "deviation", "p")
    return table(heading, wording.null_model_rows(significance))
