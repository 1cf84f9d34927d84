"""What `riftline run` prints: plain text, the same in a pipe or a log."""

from itertools import chain

from riftline.reporting import changes_text, topic_text, wording
from riftline.reporting.conflict_sentences import cited_scores, conflict_rows, reading_of
from riftline.reporting.labels import Labels
from riftline.reporting.plain_text import joined, note, table, wrapped
from riftline.reporting.selection import Selection, select
from riftline.reporting.verdict import judge
from riftline.reporting.wording import counted, number
from riftline.results.entries import (
    account_count,
    conflicts_of,
    conflicts_run,
    request_of,
    side_labels,
)
from riftline.results.records import GraphRecord, GroupRecord, Summary

_RANKS_SHOWN = 10
_CONFLICTS_NAMED, _LEADER_LENGTH = 3, 27  # three names then fit a line


def summary_text(summary: Summary, out: str, labels: Labels | None = None) -> str:
    verdict, selection = judge(summary), select(summary)
    warnings = [f"Warning: {warning}" for warning in verdict.warnings]
    blocks = [
        [verdict.headline, *warnings, *wrapped(" ".join(verdict.evidence))],
        *_conflicts_blocks(summary, labels),
        *topic_text.run_blocks(summary),
        [_graph_line(summary["graph"]), *_groups_table(selection), *wrapped(selection.left_out)],
        [line for each in selection.runs for line in note(request_of(each), each["note"])],
        _null_model_table(summary) if "significance" in summary else [],
        changes_text.run_lines(summary, _RANKS_SHOWN),
        [f"Report: {out}/report.html"],
    ]
    return joined(blocks)


def _conflicts_blocks(summary: Summary, labels: Labels | None) -> list[list[str]]:
    if not (run := conflicts_run(summary)):
        return []
    conflicts = conflicts_of(summary)
    heading, *rows = conflict_rows(conflicts[:_RANKS_SHOWN], reading_of(run))
    named = {
        f"#{conflict['rank']} side {letter}": leaders
        for conflict in conflicts[:_CONFLICTS_NAMED]
        for letter, leaders in zip(side_labels(conflict), conflict["leaders"], strict=True)
    }
    named["shunned"] = run.get("most_shunned", [])
    names = labels.names_of(list(chain(*named.values()))) if labels else {}
    people = [
        (who, ", ".join(wording.shortened(names.get(i, i), _LEADER_LENGTH) for i in ids[:3]))
        for who, ids in named.items()
        if ids
    ]
    return [
        table(heading, rows) + _more(len(conflicts) - len(rows)),
        table(("who", "leading accounts"), people, left=(0, 1)),
        table(("who", "telling terms"), _term_rows(conflicts[:_CONFLICTS_NAMED]), left=(0, 1)),
        table(("attribute", "explains"), _attribute_rows(conflicts[:_CONFLICTS_NAMED])),
        table(("cited score", "raw", "normalized"), cited_scores(run)),
    ]


def _term_rows(conflicts: list[GroupRecord]) -> list[tuple[str, str]]:
    named = {}
    for conflict in (each for each in conflicts if "terms" in each):
        for letter, terms in zip(side_labels(conflict), conflict["terms"]["sides"], strict=True):
            named[f"#{conflict['rank']} side {letter}"] = terms
        named[f"#{conflict['rank']} shared"] = conflict["terms"]["shared"]
    return [
        (who, ", ".join(wording.shortened(each["term"], _LEADER_LENGTH) for each in terms[:5]))
        for who, terms in named.items()
        if terms
    ]


def _attribute_rows(conflicts: list[GroupRecord]) -> list[tuple[str, str]]:
    return [
        (f"#{conflict['rank']} {each['column']}", wording.percent(each["explained"]))
        for conflict in conflicts
        for each in conflict.get("attributes", [])[:3]
    ]


def _graph_line(graph: GraphRecord) -> str:
    accounts, negative = counted(account_count(graph), "account"), number(graph["negative_edges"])
    if "items" in graph:
        items, votes = counted(graph["items"], "item"), counted(graph["edges"], "vote")
        return f"{accounts}, {items}, {votes} ({negative} against)"
    triangles = counted(sum(graph["triangles"].values()), "triangle")
    ties = f"{counted(graph['edges'], 'tie')} ({negative} hostile)"
    if neutral := graph.get("neutral_edges"):
        ties += f", {counted(neutral, 'neutral tie')}"
    return f"{accounts}, {ties}, {triangles}"


def _groups_table(selection: Selection) -> list[str]:
    rows = [wording.group_row(entry) for entry in selection.groups if entry["rank"] <= _RANKS_SHOWN]
    lines = table(wording.GROUP_COLUMNS, rows, left=(0, 5))
    lines += _more(len(selection.groups) - len(rows))
    if selection.tiny:
        lines.append(f"The report also has {counted(len(selection.tiny), 'tiny group')}.")
    return lines


def _more(count: int) -> list[str]:
    return [f"and {count:,} more in the report"] if count else []


def _null_model_table(summary: Summary) -> list[str]:
    title = f"against {wording.shuffles_in_words(summary)}"
    heading = (title, "observed", "expected", "deviation", "p")
    return table(heading, wording.null_model_rows(summary["significance"]))
