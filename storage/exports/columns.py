"""Which column plays which role."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.options import ROLES, ReadOptions, numbered_targets

# A role's column, by name: source, target, and those of the other ROLES that are used.
# Where a row has several targets, the others are "target 2", "target 3" and so on.
Roles = dict[str, str]

# The name of a column that holds the name of each row's file.
FILE_NAME = "_file"
# These stand where the name of the sign column would.
_ITEM_CELLS, OWN_SIGNS = "--item-columns", "--targets"
_OF_IDS = ("source", "target", "targets", "tie-id", "post-id", "by")

_ID = "(node|user|vertex|account)?(id)?"
_USUAL = {
    "source": re.compile(f"(src|source|from){_ID}"),
    "target": re.compile(f"(dst|target|to|tgt|dest|destination){_ID}"),
    "sign": re.compile("sign|rating|weight|vote"),
}
# Names of source and target that count only together, as each alone may mean something else.
_USUAL_PAIRS = (
    ("follower", "followee"), ("follower", "followed"), ("follower", "following"),
    ("rater", "ratee"), ("rater", "rated"), ("trustor", "trustee"), ("truster", "trustee"),
    ("voter", "candidate"), ("sender", "receiver"), ("sender", "recipient"),
    ("usera", "userb"), ("nodea", "nodeb"), ("accounta", "accountb"), ("vertexa", "vertexb"),
    ("user1", "user2"), ("node1", "node2"), ("account1", "account2"), ("vertex1", "vertex2"),
)  # fmt: skip
# With --items, these serve where no column has one of the usual names above.
_KEY = "(id|ids|uri|url|name|number|num|no|key)?"
_ITEM = (
    "item|post|note|comment|statement|bill|roll|rollcall|motion|resolution|proposal|question"
    "|tweet|article|story|submission|video|movie|product|book|song|track"
)
_OF_VOTES = {
    "source": re.compile(
        "(voter|user|participant|rater|raterparticipant|reviewer|account|member|legislator"
        f"|senator|respondent|customer|icpsr|did){_KEY}"
    ),
    "target": re.compile(f"({_ITEM}){_KEY}"),
}
_VOTE_TIME = re.compile("(time(stamp)?|ts|date(time)?|(created|voted|rated)(at)?)(millis|ms|utc)?")
# As the value of --sign or --time, unless a column has this name.
NO_SIGN = "none"
_MAY_SHARE = ({"sign", "weight"}, {"weight", "count"})


def choose_roles(
    names: Sequence[str], options: ReadOptions, by_position: Sequence[str] = ()
) -> Roles:
    """`by_position` are the made-up names of a table without a header, which `names` includes."""
    if options.by is not None:  # its column stays free for another role, so the graph is the same
        roles = choose_roles(names, replace(options, by=None), by_position)
        return roles | {"by": _named(names, "by", options.by)}
    given = options.named_columns
    declined = {role for role in ("sign", "time") if _is_declined(given.get(role, ""), names)}
    if "sign" in declined and (options.sign_map or options.sign_fallback):
        flag = "--sign-map" if options.sign_map else "--sign-fallback"
        raise BadData(f"--sign {NO_SIGN} leaves {flag} nothing to map. Give only one.")
    if "time" in declined and (options.since or options.until or options.merge == "latest"):
        declined.remove("time")
    flags = {role: "targets" if options.targets and is_target(role) else role for role in given}
    roles = {r: _named(names, flags[r], name) for r, name in given.items() if r not in declined}
    own_signs = [sign for _, sign in options.signed_targets]
    if own_signs and all(own_signs):
        roles["sign"] = OWN_SIGNS
    if options.item_columns:
        return _with_item_columns(names, roles, options)
    ends = ("source", "target")
    if not any(end in roles or is_usual(name, end) for end in ends for name in names):
        free = unused_columns(roles, names)
        roles |= {end: free[index] for end, index in zip(ends, usual_pair(free), strict=False)}
    for position, role in enumerate(_USUAL):
        if role in roles or role in declined:
            continue
        free = unused_columns(roles, names)
        candidates = [
            name
            for name in free
            if is_usual(name, role) or name in by_position[position : position + 1]
        ]
        if options.items and not candidates:
            candidates = [name for name in free if is_of_votes(name, role)]
        if len(candidates) > 1:
            weight = " and any weights with --weight" if role == "sign" else ""
            raise BadData(
                f"the columns {listed(candidates)} could each be the {role}. "
                f"Choose with --{role}{weight}."
            )
        if candidates:
            roles[role] = candidates[0]
        elif role != "sign" or options.sign_map or options.sign_fallback:
            raise _no_column(role, names, roles, options)
    if any(own_signs):
        roles.setdefault("sign", OWN_SIGNS)
    if options.is_vote_log and "time" not in given and "sign" in roles:
        clocks = [n for n in unused_columns(roles, names) if _VOTE_TIME.fullmatch(_squeezed(n))]
        if clocks:  # a date is coarser than a time
            roles["time"] = min(clocks, key=lambda name: ("date" in name.lower(), name))
    _check_distinct(roles)
    return {role: roles[role] for role in ROLES if role in roles} | roles


def _with_item_columns(names: Sequence[str], roles: Roles, options: ReadOptions) -> Roles:
    """The roles of a wide table. Its accounts are in a column of a usual name, or in the first."""
    chosen: set[int] = set()
    for entry in options.item_columns:
        first, dots, last = (entry, "", "") if entry in names else entry.partition("..")
        start = names.index(_named(names, "item-columns", first))
        end = names.index(_named(names, "item-columns", last)) if last else len(names) - 1
        if end < start:
            raise BadData(f"--item-columns: {shown(last)} comes before {shown(first)}. Swap them.")
        chosen.update(range(start, end + 1) if dots else [start])
    items = [names[at] for at in sorted(chosen) if names[at] and names[at] not in roles.values()]
    if not items or len(set(items)) < len(items):
        raise BadData("--item-columns needs columns with a heading each, and no heading twice.")
    if "source" not in roles:
        free = [n for n in unused_columns(roles, names) if n not in items]
        usual = [n for n in free if is_usual(n, "source") or is_of_votes(n, "source")]
        if len(usual) > 1 or not (usual or names[0] in free):
            raise BadData("it is unclear which column holds the accounts. Name it with --source.")
        roles = {"source": (usual or names)[0]} | roles
    return roles | numbered_targets(items) | {"sign": _ITEM_CELLS}


def is_target(role: str) -> bool:
    return role.startswith("target")


def targets_of(roles: Roles) -> list[str]:
    return [name for role, name in roles.items() if is_target(role)]


def summarized(roles: Roles) -> Roles:
    """With all targets under one role, for people to read."""
    targets = targets_of(roles)
    text = ", ".join(targets) if len(targets) < 6 else f"{targets[0]}..{targets[-1]}"
    return {r: text if r == "target" else n for r, n in roles.items() if r in ROLES}


def _no_column(role: str, names: Sequence[str], roles: Roles, options: ReadOptions) -> BadData:
    for other, name in roles.items():
        if is_usual(name, role):
            return BadData(
                f"--{other} takes {shown(name)}, which leaves no column for the {role}. "
                f"Name one with --{role}."
            )
    cure = "it with --sign" if role == "sign" else "them with --source, --target and --sign"
    items = [name for name in names if is_of_votes(name, "target")]
    if items and role != "sign" and not options.items:
        cure += f". If the rows are votes on items such as {shown(items[0])}, add --items"
    if options.items and role != "sign":
        cure += (
            ". If each item has a column, give --item-columns FIRST..LAST; if each has a file, "
            f"--target {FILE_NAME}"
        )
    return BadData(
        f"no column has a usual name for the {role}; the columns are {listed(names)}. Name {cure}."
    )


def _is_declined(given: str, names: Sequence[str]) -> bool:
    return _folded(given) == NO_SIGN and NO_SIGN not in map(_folded, names)


def used_columns(roles: Mapping[Any, str], names: Sequence[str]) -> tuple[str, ...]:
    """Those of `names` that have a role or a part in one, each once."""
    known = set(names)
    parts = (part for name in roles.values() for part in parts_of(name, known))
    columns = (column_holding(part, known) for part in parts)
    return tuple(dict.fromkeys(column for column in columns if column is not None))


def unused_columns(roles: Roles, names: Sequence[str]) -> list[str]:
    used = set(used_columns(roles, names))
    return [name for name in names if name not in used]


def parts_of(name: str, names: Collection[str] = ()) -> list[str]:
    """The columns of an id such as congress+rollnumber, unless one column is called so."""
    return [name] if name in names else name.split("+")


def column_holding(name: str, names: Collection[str]) -> str | None:
    """The column of this name, or else the one in whose cells it is a field, as a is for a.b."""
    while name not in names:
        name, dot, _ = name.rpartition(".")
        if not dot:
            return None
    return name


def named_parts(options: ReadOptions, role: str = "") -> list[str]:
    """All columns that the options name, or those of one role."""
    given = [name for each, name in options.named_columns.items() if each.startswith(role)]
    return list(dict.fromkeys(part for name in given for part in parts_of(name)))


def is_usual(name: str, role: str) -> bool:
    return bool(_USUAL[role].fullmatch(_squeezed(name)))


def is_of_votes(name: str, role: str) -> bool:
    """Whether this is the name of voters, as the source, or of what they vote on, as the target."""
    return role in _OF_VOTES and bool(_OF_VOTES[role].fullmatch(_squeezed(name)))


def end_of_items(source: str, target: str) -> str | None:
    """The end that is named for items, if the other is not, as parent_post would be."""
    if is_of_votes(target, "target") and (
        is_of_votes(source, "source") or not re.search(f"{_ITEM}|parent|reply", source.lower())
    ):
        return "target"
    return "source" if is_of_votes(source, "target") and is_of_votes(target, "source") else None


def usual_pair(names: Sequence[str]) -> tuple[int, ...]:
    """Where source and target are, if exactly one pair such as follower and followee is there."""
    stems = [re.sub(r"id(?=[ab12]?$)", "", _squeezed(name)) for name in names]
    pairs = [pair for pair in _USUAL_PAIRS if all(stems.count(stem) == 1 for stem in pair)]
    return tuple(map(stems.index, pairs[0])) if len(pairs) == 1 else ()


def plays(name: str, role: str, options: ReadOptions) -> bool:
    """Whether a cell of text reads like the heading of this role's column."""
    if options.items and is_of_votes(name, role):
        return True
    given = [options.named_columns.get(role, ""), *named_parts(options, role)]
    is_given = any(column_holding(_folded(each), [_folded(name)]) for each in given)
    return is_usual(name, role) or (is_given and not name.strip().isdigit())


def _named(names: Sequence[str], role: str, wanted: str) -> str:
    found = [name for name in names if name == wanted]
    found = found or [name for name in names if _folded(name) == _folded(wanted)]
    if len(found) > 1:
        raise BadData(f"--{role} {shown(wanted)} fits the columns {listed(found)}. Rename one.")
    if not found and role in _OF_IDS and len(parts := parts_of(wanted)) > 1:
        return "+".join(_named(names, role, part) for part in parts)
    if not found and not column_holding(wanted, names):
        raise BadData(f"--{role} {shown(wanted)} is not a column; the columns are {listed(names)}.")
    return found[0] if found else wanted


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def _folded(name: str) -> str:
    return name.strip().casefold()


def _check_distinct(roles: Roles) -> None:
    role_of: dict[str, str] = {}
    for role, name in roles.items():
        other = role_of.setdefault(name, role)
        if other != role and {other, role} not in _MAY_SHARE:
            flags = " and ".join(f"--{each.split()[0]}" for each in (other, role))
            raise BadData(f"{flags} are both {shown(name)}. They must differ.")
