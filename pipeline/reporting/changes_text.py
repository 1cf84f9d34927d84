"""The changes since the previous run in words, for the terminal and the report."""

from riftline.reporting import plain_text
from riftline.reporting.wording import counted, listed, number, percent, shortened
from riftline.results.entries import request_of
from riftline.results.records import (
    BeforeAndAfter,
    ChangesRecord,
    Figure,
    Flow,
    GroupChange,
    MoveKind,
    Summary,
)

_NAME_LENGTH = 40
_GROUPS_NAMED = 4


def run_lines(summary: Summary, ranks: int) -> list[str]:
    """What `riftline run` prints: the alarm, and the changes of the groups of the top ranks."""
    if "changes" not in summary:
        return []
    changes = summary["changes"]
    top = [g for g in changes["groups"] if (g["rank"] or g["previous_rank"] or 0) <= ranks]
    alarm = summary.get("alarm")
    raised = plain_text.note("Alarm", alarm["message"]) if alarm and alarm["raised"] else []
    return [*raised, *_lines(changes, top)]


def changes_text(changes: ChangesRecord) -> str:
    """The table of groups, and the leading accounts that moved in those that continue."""
    continued = [group for group in changes["groups"] if group["status"] == "continued"]
    return plain_text.joined([_lines(changes, changes["groups"]), *map(_moves, continued)])


def gist(changes: ChangesRecord) -> str:
    """What moved beyond the noise. Empty for a run of the first release, which could not tell."""
    if "index" not in changes:
        return ""
    real = sorted(
        (group for group in changes["groups"] if group["beyond_noise"]),
        key=lambda group: group["analysis"] != "conflicts",
    )
    clauses = list(map(_clause, real[:_GROUPS_NAMED]))
    if more := len(real) - len(clauses):
        clauses.append(f"{counted(more, 'more group')} changed")
    sentences = [f"Beyond the noise: {'; '.join(clauses)}."] if clauses else []
    settings = (name for group in changes["groups"] for name in group.get("other_settings", ()))
    if differing := list(dict.fromkeys(settings)):
        which = "No" if all(g["other_settings"] for g in changes["groups"]) else "Not every"
        sentences.append(
            f"{which} change is judged, as the runs differ in {listed(differing)}. "
            "To tell them from noise, run both nights alike."
        )
    elif not real and changes["groups"]:
        sentences.append("No group changed, as a whole, in a way that can be put down to the data.")
    for group in changes["groups"]:
        if told := [flow_text(f) for f in group.get("flows", ()) if f["kind"] != "switched"]:
            sentences.append(f"In {group_name(group)}, {listed(told)}.")
    # A noise of 1 is the whole scale: the two figures have different meanings.
    if (index := changes["index"]) and index["noise"] < 1:
        side = "beyond" if index["beyond_noise"] else "within"
        course = _course(f"{index['previous']:.2f}", f"{index['current']:.2f}")
        sentences.append(f"The index {course}, {side} its noise of {index['noise']:.2f}.")
    return " ".join(sentences)


def flow_text(flow: Flow) -> str:
    (source, target), accounts = flow["sides"], counted(flow["accounts"], "account")
    return {
        "switched": f"{accounts} switched from side {source} to side {target}",
        "split": f"{accounts} split off from side {source} as side {target}",
        "merged": f"side {source} merged into side {target} with {accounts}",
    }[flow["kind"]]


def group_name(group: GroupChange) -> str:
    rank, before = group["rank"], group["previous_rank"]
    now = f"{request_of(group)} #{rank}" if rank else request_of(group)
    return now if before in (None, rank) else f"{now} (was #{before})"


def status(group: GroupChange) -> str:
    return "returned" if group.get("missed") else group["status"]


def noise_words(group: GroupChange) -> str:
    if "beyond_noise" not in group or group.get("other_settings"):
        return "not judged"
    return "beyond noise" if group["beyond_noise"] else "within noise"


def graph_moves(graph: dict[str, BeforeAndAfter]) -> str:
    sizes = {"accounts": "nodes", "ties": "edges", "hostile ties": "negative_edges"}
    return ", ".join(f"{word} {move(graph[size])}" for word, size in sizes.items())


def move(figure: BeforeAndAfter) -> str:
    known = (value for value in (figure["previous"], figure["current"]) if value is not None)
    return " to ".join(map(number, known))


def noise_of_moves(group: GroupChange, kind: MoveKind) -> str:
    """How many of these accounts moved within the noise, in brackets. Lists name them last."""
    if "moves_beyond_noise" not in group or group.get("other_settings"):
        return ""
    if not (unsure := group[kind] - group["moves_beyond_noise"][kind]):
        return ""
    if unsure == group[kind]:
        return "(this may be chance)"
    return f"(for the last {unsure:,}, this may be chance)"


def _course(before: str, after: str) -> str:
    return f"stayed at {after}" if before == after else f"went from {before} to {after}"


def _clause(group: GroupChange) -> str:
    name = f"{request_of(group)} #{group['rank'] or group['previous_rank']}"
    if group["status"] == "vanished":
        return f"what was {name} vanished"
    if group["status"] == "appeared":
        return f"{name} {status(group)}"
    scores, switched = group["scores"], group["moves_beyond_noise"]["switched"]
    score: Figure = "heat" if "heat" in scores else "objective"
    ways = [f for f in group.get("flows", ()) if f["kind"] == "switched"]
    where = ", ".join(f"{f['accounts']:,} from {' to '.join(f['sides'])}" for f in ways)
    facts = [f"{counted(switched, 'account')} switched sides"] if switched else []
    facts = [f"{fact} ({where})" if where else fact for fact in facts]
    for word, figure in ("size", scores["nodes"]), (score, scores[score]):
        facts.append(f"{word} {_course(number(figure['previous']), number(figure['current']))}")
    return f"in {name}, {listed(facts)}"


def _lines(changes: ChangesRecord, groups: list[GroupChange]) -> list[str]:
    if not changes["graph"]:
        return [changes["note"] or ""]
    rows = [
        (
            group["group_id"],
            group_name(group),
            status(group),
            noise_words(group),
            percent(group["overlap"]),
            *map(number, (group["joined"], group["left"], group["switched"])),
            move(group["scores"]["objective"]),
        )
        for group in groups
    ]
    heading = (
        "id",
        "group",
        "status",
        "change",
        "overlap",
        "joined",
        "left",
        "switched",
        "objective",
    )
    return [
        f"Since {changes['previous']}: {graph_moves(changes['graph'])}",
        *plain_text.wrapped(gist(changes)),
        *plain_text.table(heading, rows, left=(0, 1, 2, 3)),
        *plain_text.note("Note", changes["note"]),
    ]


def _moves(group: GroupChange) -> list[str]:
    lines = []
    for kind, accounts in group["examples"].items():
        if accounts:
            names = ", ".join(shortened(name, _NAME_LENGTH) for name in accounts)
            if more := group[kind] - len(accounts):
                names += f" and {more:,} more"
            lines.append(f"  {kind}: {names} {noise_of_moves(group, kind)}".rstrip())
    if wavered := group.get("wavered"):
        lines.append(f"  wavered: {wavered:,} crossed over without being confidently placed")
    return [group["group_id"], *lines] if lines else []
