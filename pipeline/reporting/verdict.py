"""The verdict, as summary.json holds it and in plain words."""

from typing import NamedTuple

from riftline.reporting import conflict_sentences, group_sentences
from riftline.results.entries import conflicts_of, conflicts_run, evidence_of
from riftline.results.records import Evidence, GroupRecord, Summary, VerdictRecord
from riftline.stats.verdict import Standing, leading_group, shuffle_test, standing

_NO_SIGNS = (
    "No signs were read, so every tie counts as friendly. If the input has them, name their column "
    "with --sign."
)


class Verdict(NamedTuple):
    headline: str
    warnings: list[str]  # about the input; they put the result in doubt
    evidence: list[str]  # the sentences that back the headline
    details: list[str]  # about the groups of the papers' analyses
    group: GroupRecord | None  # the one that the headline speaks of


def verdict_record(summary: Summary) -> VerdictRecord:
    """Return `verdict` of summary.json."""
    evidence: Evidence
    if run := conflicts_run(summary):
        is_unclear = any(each["evidence"] == "unclear" for each in summary.get("divides", []))
        evidence = "unclear" if is_unclear else "none"
        if conflicts := conflicts_of(summary):
            evidence = evidence_of(summary, conflicts[0])
        p_value: float | None = run.get("p_value", 1.0)  # a graph without ties is at chance
    else:
        group = leading_group(summary)
        evidence = "hostile" if group and standing(group, summary) is Standing.CAMPS else "none"
        test = shuffle_test(group, summary) if group else None
        p_value = test["p_value"] if test else None
    return VerdictRecord(
        polarized=evidence not in ("unclear", "none"),
        evidence=evidence,
        headline=judge(summary).headline,
        p_value=p_value,
        index=run.get("index", 0.0) if run else None,
        index_error=run.get("index_error", 0.0) if run else None,
    )


def judge(summary: Summary) -> Verdict:
    """Return the verdict in words."""
    run, group = conflicts_run(summary), next(iter(conflicts_of(summary)), None)
    if not summary["graph"]["edges"] and summary["graph"].get("neutral_edges"):
        headline = "Nothing to judge: every tie is neutral."
        evidence = ["To see whether the accounts keep apart, give those ties the sign +."]
    elif not summary["graph"]["edges"]:
        headline = f"Nothing to judge: {_why_no_ties(summary)}, so the graph has no ties."
        evidence = []
    elif run:
        headline = conflict_sentences.headline(summary, run)
        evidence = conflict_sentences.evidence(summary, run)
        if "sign" not in summary["input"]["columns"]:
            evidence.append(_NO_SIGNS)
    else:
        headline, group = group_sentences.headline(summary, leading_group(summary))
        evidence = group_sentences.evidence(summary, group)
    warnings = summary["input"].get("warnings", [])
    return Verdict(headline, warnings, evidence, group_sentences.details(summary), group)


def _why_no_ties(summary: Summary) -> str:
    account, options = summary["input"], summary["options"]
    if account["rows_read"] > account["rows_dropped"]["outside_window"]:
        return "every row was dropped"
    has_window = account["rows_read"] or options["since"] or options["until"]
    return "no row lies between --since and --until" if has_window else "the input has no rows"
