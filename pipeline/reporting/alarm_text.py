"""The alarm's one sentence. Of users' text it holds only topics, in a form that no chat obeys."""

import unicodedata
from collections.abc import Sequence

from riftline.reporting.wording import counted, listed, number, shortened
from riftline.results.entries import conflicts_run
from riftline.results.records import AlarmReason, Summary

_REASONS_NAMED = 3  # beside the index's
_TOPIC_LENGTH = 60
_TURNS = {"hostile": "has turned hostile", "contested": "has become contested"}
_VERBS = {"index": ("dropped", "jumped"), "drift": ("has drifted down", "has drifted up")}


def alarm_sentence(reasons: Sequence[AlarmReason], summary: Summary) -> str:
    """Return the reasons in one sentence: the topics, the conflicts by size, and the index."""
    of_conflicts = sorted((r for r in reasons if r["group_id"]), key=accounts_in, reverse=True)
    of_topics = [each for each in reasons if "topic" in each]  # which come by rank
    clauses = []
    for subject, own in ("topics", of_topics), ("conflicts", of_conflicts):
        clauses += [reason_clause(each, summary) for each in own[:_REASONS_NAMED]]
        if more := len(own[_REASONS_NAMED:]):
            clauses.append(f"the {subject} show {counted(more, 'more change')}")
    clauses += [reason_clause(each, summary) for each in reasons if each["kind"] in _VERBS]
    sentence = listed(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}."


def accounts_in(reason: AlarmReason) -> float:
    """Return how many accounts came to a conflict or changed sides; none for the index."""
    if reason["kind"] == "grown":
        return reason["current"] - (reason["previous"] or 0)
    return reason["current"] if reason["group_id"] or reason["kind"] == "topic" else 0


def quiet_sentence(ran_tonight: bool, ran_before: bool | None, other_flags: Sequence[str]) -> str:
    """Whether `conflicts` ran; `ran_before` is None if there is no earlier run."""
    if not ran_tonight:
        return "No alarm: it needs the analysis conflicts, which did not run."
    if ran_before is None:
        return "No alarm: there is no earlier night to compare with."
    if not ran_before:
        return "No alarm: the previous run did not look for conflicts."
    if other_flags:
        return f"No alarm: the previous run differs in {listed(other_flags)}."
    return "No alarm: no conflict is new, has grown or has realigned, and the index holds."


def quiet_topics_sentence(summary: Summary) -> str:
    """Return the message of a night without an alarm on which the topics were compared too."""
    if not conflicts_run(summary):
        return "No alarm: no topic has turned."
    return f"{summary['alarm']['message']} No topic has turned."


def reason_clause(reason: AlarmReason, summary: Summary) -> str:
    """Return what happened, without a capital or a full stop."""
    name, size = reason["group_id"], number(reason["current"])
    if "topic" in reason:
        return _topic_clause(reason)
    if reason["kind"] in _VERBS:
        before, after = reason["previous"] or 0, reason["current"]
        verb = _VERBS[reason["kind"]][after > before]
        return f"the polarization index {verb} from {before:.2f} to {after:.2f}"
    if reason["kind"] == "realignment":
        (source, target), among = reason["sides"], number(reason["previous"])
        return f"{size} of {among} accounts have moved from side {source} to side {target} ({name})"
    if reason["kind"] == "grown":
        return f"a conflict has grown from {number(reason['previous'])} to {size} accounts ({name})"
    entry = next(each for each in summary["results"] if each.get("group_id") == name)
    sides = entry["side_sizes"]
    who = (
        " against ".join(map(number, sides))
        if len(sides) == 2
        else f"{len(sides)} sides and {size}"
    )
    is_back = name in {g["group_id"] for g in summary["changes"]["groups"] if g.get("missed")}
    if is_back:
        return f"a conflict of {who} accounts has flared up again ({name})"
    return f"a new conflict of {who} accounts has appeared ({name})"


def _topic_clause(reason: AlarmReason) -> str:
    """Return what a topic did. Its name loses the marks that make a mention, a link or markup."""
    name = "".join(
        mark if unicodedata.category(mark)[0] in "LMN" or mark in "#_- " else "·"
        for mark in shortened(reason["topic"], _TOPIC_LENGTH)
    )
    if reason["kind"] == "topic_index":
        before, after = reason["previous"] or 0, reason["current"]
        return f"the index of the topic {name} jumped from {before:.2f} to {after:.2f}"
    turn = _TURNS.get(reason["evidence"], "has split into sides that keep apart")
    return f"the topic {name} {turn} ({counted(int(reason['current']), 'account')})"
