"""What the dropped rows of a whole input show about the way that it was read."""

from riftline.errors import InputError
from riftline.storage.exports.columns import Roles
from riftline.storage.exports.failures import listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions

# Self-replies and neutral ratings are common, but not this common in a file that was read right.
_MANY_LOOPS, _MANY_ZEROS = 0.25, 0.5
# An export begins somewhere, so some replies are to posts before it.
_MANY_ABSENT = 0.5
# Missing values that --max-dropped allows are still worth a warning from this share on.
_MANY_NULLS = 0.05
# Numbers that end this far apart, with about as many loops as chance gives, count two things.
_UNLIKE_RANGES, _FEWEST_LOOPS, _NEAR_CHANCE = 1.5, 3, 3


def check_losses(ledger: Ledger, roles: Roles, options: ReadOptions) -> None:
    rows = ledger.counts["rows"] - ledger.counts["outside_window"]
    _check_nulls(ledger, rows, roles, options)
    _check_loops(ledger, rows, roles)
    is_explained = options.sign_map or options.input_sign or options.count
    if (zeros := ledger.counts["zero_sign"]) > _MANY_ZEROS * rows and not is_explained:
        ledger.warn(
            f"{zeros:,} of {rows:,} rows were dropped, as {shown(roles['sign'])} is 0 in them. "
            "If 0 is a sign, say so with --sign-map."
        )
    if options.targets and (unfilled := _unfilled_targets(ledger)):
        ledger.warn(f"No row has a target in {listed(unfilled)}. Check --targets.")
    replies = rows - ledger.counts["no_target"]
    if (absent := ledger.counts["absent_post"]) > _MANY_ABSENT * replies:
        ledger.warn(
            f"{absent:,} of {replies:,} targets are posts that the input does not have. Check that "
            f"{shown(roles['target'])} and {shown(roles['post-id'])} spell ids alike, and add the "
            "files of earlier posts."
        )
    if options.exclude and rows and not ledger.counts["excluded"]:
        ledger.note("No row has an account of --exclude.")


def _unfilled_targets(ledger: Ledger) -> list[str]:
    counts = ledger.counts.items()
    topic = "targets in "
    return [what.removeprefix(topic) for what, n in counts if what.startswith(topic) and not n]


def _check_loops(ledger: Ledger, rows: int, roles: Roles) -> None:
    loops = ledger.counts["loop"]
    lasts = [max(map(int, ledger.seen(f"last {end}")), default=0) for end in ("source", "target")]
    if loops > _MANY_LOOPS * rows:
        ledger.warn(
            f"{loops:,} of {rows:,} rows were dropped as loops, with the same id in "
            f"{shown(roles['source'])} and {shown(roles['target'])}. Check --source and --target; "
            "if the targets have ids of their own, add --items."
        )
    elif (
        loops >= _FEWEST_LOOPS
        and 0 < _UNLIKE_RANGES * min(lasts) <= max(lasts)
        and 1 / _NEAR_CHANCE <= loops * max(lasts) / rows <= _NEAR_CHANCE
    ):
        ledger.warn(
            f"The sources are numbered up to {lasts[0]:,} and the targets up to {lasts[1]:,}, and "
            f"{loops:,} rows have one number twice, as by chance. If the targets are items with "
            "numbers of their own, add --items."
        )


def _check_nulls(ledger: Ledger, rows: int, roles: Roles, options: ReadOptions) -> None:
    if not (nulls := ledger.counts["null"]):
        return
    columns = ledger.seen("null")
    loss = (
        f"{nulls:,} of the input's {rows:,} rows ({nulls / rows:.2%}) have no value in "
        f"{listed(columns)}"
    )
    hints = [cause for seen in (ledger, ledger.of_items()) for cause in seen.seen("spoilt")]
    if words := ledger.seen("null word") | ledger.of_items().seen("null word"):
        hints.append(f"Among numeric ids, {listed(words)} counts as no value.")
    if roles.get("sign") in columns and options.sign_fallback is None:
        hints.append("If another column has the signs of those rows, name it with --sign-fallback.")
    if (
        roles.get("target") in columns
        and options.tie_id is None
        and (ledger.counts["undoing"] or ledger.seen("ending"))
    ):
        hints.append("If deletions name their tie by an id, give --undo-when and --tie-id.")
    if nulls / rows > options.max_dropped:
        refusal = (
            f"{next(iter(columns.values()))}: {loss}, which is more than --max-dropped "
            f"{options.max_dropped:g} allows. Mend the export, or raise --max-dropped."
        )
        raise InputError(" ".join([refusal, *hints]))
    if nulls / rows > _MANY_NULLS:
        ledger.warn(" ".join([f"{loss}, and were left out.", *hints]))
