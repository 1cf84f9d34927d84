"""The alarm's one sentence. It holds no user's text, which a chat might take for a command."""

from collections.abc import Sequence

from riftline.reporting.wording import counted, listed, number
from riftline.results.records import AlarmReason, Summary

_CONFLICTS_NAMED = 2


def alarm_sentence(reasons: Sequence[AlarmReason], summary: Summary) -> str:
    of_conflicts = [each for each in reasons if each["kind"] != "index"]
    clauses = [_conflict_clause(each, summary) for each in of_conflicts[:_CONFLICTS_NAMED]]
    if more := len(of_conflicts) - len(clauses):
        are = "is new or has" if more == 1 else "are new or have"
        clauses.append(f"{counted(more, 'more conflict')} {are} grown")
    for each in reasons:
        if each["kind"] == "index" and (before := each["previous"]) is not None:
            verb = "jumped" if each["current"] > before else "dropped"
            clauses.append(
                f"the polarization index {verb} from {before:.2f} to {each['current']:.2f}"
            )
    sentence = listed(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}."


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
    return "No alarm: no conflict is new or has grown, and the index shows no new jump."


def _conflict_clause(reason: AlarmReason, summary: Summary) -> str:
    name, size = reason["group_id"], number(reason["current"])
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
