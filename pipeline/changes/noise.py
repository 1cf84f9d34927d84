"""Which changes are more than a search's seed, or a few rows more or less, would bring about."""

import math
from collections.abc import Sequence

import numpy as np

from riftline.changes.drift import Measurement
from riftline.changes.night import Snapshot, is_conflict
from riftline.changes.settings import is_redefined
from riftline.kernels.arrays import Bools
from riftline.results.entries import conflicts_of, conflicts_run, request_of
from riftline.results.records import GroupChange, GroupRecord, IndexChange, Summary
from riftline.storage.conversions import to_numpy

# Standard errors. At three, chance alone crosses the line about once in a year of nights.
_DEVIATIONS = 3
# A large graph has tiny standard errors, but the fit that the index rests on still moves it.
LEAST_INDEX_ERROR = 0.005
# A conflict's edge is blurred, and its heat depends on where that edge is drawn.
_LEAST_GROWTH, _LEAST_HEAT_CHANGE = 0.2, 0.1
# Where a smaller share of a conflict's gain or loss is of confident accounts, its fit has drawn the
# edge elsewhere. A higher share would overlook growth by accounts with few ties.
_FIRM_SHARE = 0.1
# How far searches from other seeds may end apart, for the top group and for lower ranks.
_TOP_SCATTER, _LOWER_RANK_SCATTER = 0.05, 0.25
# A top group that has kept less than this overlap is another, whatever its score.
_TURNOVER = 0.5
# A higher confidence would miss defectors with few ties; a lower one would name the undecided.
CONFIDENT = 0.9
# The same for groups without confidences: so many more of a member's ties fit than do not.
_FIRM_NET_DEGREE = 3
# A conflict with a higher p-value may well fail its test on another night with no real change.
FAINT = 1e-6


def measurement_of(summary: Summary) -> Measurement | None:
    """Return the index, or None if the run had no ties or did not look for conflicts."""
    facts = conflicts_run(summary)
    if not facts or "index" not in facts:
        return None
    return Measurement(facts["index"], max(facts["index_error"], LEAST_INDEX_ERROR))


def firm_members(group: Snapshot) -> Bools:
    """Those whose side is beyond doubt."""
    if is_conflict(group.entry):
        return to_numpy(group.members["confidence"]) >= CONFIDENT
    # A balanced subgraph leaves out most ties that do not fit, so its net degrees prove nothing.
    if "tolerance" in group.entry:
        return np.zeros(len(group.members), np.bool_)
    return to_numpy(group.members["net_degree"]) >= _FIRM_NET_DEGREE


def is_faint(conflict: GroupRecord) -> bool:
    return conflict["p_value"] > FAINT


def size_noise(size: float) -> float:
    return max(_LEAST_GROWTH * size, _DEVIATIONS * math.sqrt(size))


def is_redrawn(change: GroupChange) -> bool:
    """Whether a conflict changed its size only by accounts that are barely placed."""
    if not (is_conflict(change) and change["status"] == "continued"):
        return False
    firm = change["moves_beyond_noise"]
    gain, firm_gain = change["joined"] - change["left"], firm["joined"] - firm["left"]
    is_marked = abs(gain) > math.sqrt(change["scores"]["nodes"]["previous"] or 0)
    return is_marked and firm_gain / gain < _FIRM_SHARE


def index_change(old: Summary, new: Summary) -> IndexChange | None:
    """Return None unless both nights have an index. If its definition changed, all is noise."""
    was, now = measurement_of(old), measurement_of(new)
    if not (was and now):
        return None
    errors = [was.error, now.error]
    for blind, other, error in (old, new, now.error), (new, old, was.error):
        # A night without a conflict may just have too few ties to show the other night's.
        if conflicts_of(other) and not conflicts_of(blind):
            ratio = other["graph"]["edges"] / max(blind["graph"]["edges"], 1)
            errors.append(error * math.sqrt(ratio))
    noise = 1.0 if is_redefined(old, new) else _DEVIATIONS * math.hypot(*errors)
    is_real = abs(now.value - was.value) > noise
    return IndexChange(previous=was.value, current=now.value, noise=noise, beyond_noise=is_real)


def conflict_has_moved(old: GroupRecord, new: GroupRecord, change: GroupChange) -> bool:
    is_resized = abs(new["nodes"] - old["nodes"]) > size_noise(min(old["nodes"], new["nodes"]))
    heat_noise = max(_LEAST_HEAT_CHANGE, 1 / math.sqrt(old["nodes"]))
    return (is_resized and not is_redrawn(change)) or abs(new["heat"] - old["heat"]) > heat_noise


def has_moved(old: GroupRecord, new: GroupRecord, overlap: float) -> bool:
    """Of a searched group that continued."""
    is_replaced = old["rank"] == new["rank"] == 1 and overlap < _TURNOVER
    return is_replaced or abs(new["objective"] - old["objective"]) > _score_noise(old)


def stands_out(group: GroupRecord, other_night: Sequence[GroupRecord], has_kin: bool) -> bool:
    """Of a searched group that one night lacks: it did not just trade places with its like."""
    peers = (each for each in other_night if request_of(each) == request_of(group))
    peer = next((each for each in peers if each["rank"] == group["rank"]), None)
    if peer is None:
        return not has_kin
    return group["rank"] == 1 or group["objective"] - peer["objective"] > _score_noise(group)


def _score_noise(group: GroupRecord) -> float:
    scatter = _TOP_SCATTER if group["rank"] == 1 else _LOWER_RANK_SCATTER
    # In a small group one tie more or less moves the score by more than that.
    return abs(group["objective"]) * max(scatter, 1 / math.sqrt(max(1, group["edges"])))
