"""The verdict in plain words. `stats.verdict` has its rules."""

from typing import NamedTuple

from riftline.reporting import conflict_sentences, group_sentences
from riftline.results.entries import conflicts_run
from riftline.results.records import GroupRecord, Summary, VerdictRecord
from riftline.stats.verdict import decide, strongest_evidence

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
    decision = decide(summary)
    return VerdictRecord(
        polarized=decision.polarized,
        evidence=strongest_evidence(summary),
        headline=judge(summary).headline,
        p_value=decision.p_value,
        index=decision.index,
        index_error=decision.index_error,
    )


def judge(summary: Summary) -> Verdict:
    decision, run = decide(summary), conflicts_run(summary)
    group = decision.group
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
        headline, group = group_sentences.headline(summary, decision)
        evidence = group_sentences.evidence(summary, decision)
    warnings = summary["input"].get("warnings", [])
    return Verdict(headline, warnings, evidence, group_sentences.details(summary), group)


def _why_no_ties(summary: Summary) -> str:
    account, options = summary["input"], summary["options"]
    if account["rows_read"] > account["rows_dropped"]["outside_window"]:
        return "every row was dropped"
    has_window = account["rows_read"] or options["since"] or options["until"]
    return "no row lies between --since and --until" if has_window else "the input has no rows"
