"""Which way hostility runs, in words. Without direction in the rows, nothing is claimed."""

import numpy as np

from riftline.reporting.wording import counted, number, percent
from riftline.results.entries import side_labels
from riftline.results.records import AnalysisRecord, GroupRecord
from riftline.stats.mixing import Estimate

# Hostility is one-way if one side sends more than this share of it, beyond chance.
_MOSTLY, _LEVEL = 0.75, 0.01
_FEW = 0.1  # one end is a few accounts if it has this share of the accounts at the other


def attacking_side(conflict: GroupRecord) -> int | None:
    """Return the side that sends most of the hostile ties across, if hostility is one-way."""
    if not (sent := _sent_across(conflict)).any():
        return None
    share = Estimate(sent.max() / sent.sum(), _MOSTLY * (1 - _MOSTLY) / sent.sum())
    return int(sent.argmax()) if share.p_value(_MOSTLY) <= _LEVEL else None


def one_way_in_words(conflict: GroupRecord) -> str | None:
    """Return the end of a headline about a conflict in which hostility is one-way."""
    if (side := attacking_side(conflict)) is None:
        return None
    sizes, senders, targets = (
        conflict["side_sizes"],
        conflict["half_sent_by"],
        conflict["half_received_by"],
    )
    whose = (
        f"side {side_labels(conflict)[side]}"
        if sizes.count(sizes[side]) > 1
        else f"the {number(sizes[side])}"
    )
    if targets <= _FEW * senders:
        return f"the hostility runs one way: a crowd among {whose} piles on a few accounts"
    if senders <= _FEW * targets:
        return f"the hostility runs one way: a few among {whose} block or attack in bulk"
    return f"the hostility runs one way, from {whose}"


def direction_sentence(conflict: GroupRecord) -> str | None:
    if not (sent := _sent_across(conflict)).any():
        return None
    return (
        f"Side {side_labels(conflict)[sent.argmax()]} sends {percent(sent.max() / sent.sum())} of "
        "the hostile ties between the sides. Counting all sides, half of the hostility comes from "
        f"{counted(conflict['half_sent_by'], 'account')}, and half is aimed at "
        f"{counted(conflict['half_received_by'], 'account')}."
    )


def shunned_in_words(run: AnalysisRecord) -> str:
    """Return a clause about the accounts with far more foes than is usual, or nothing."""
    senders = run.get("bulk_blockers", 0)
    targets, parts = run.get("shunned", 0) - senders, []
    if targets and "bulk_blockers" in run:
        parts.append(f"a crowd piles on {counted(targets, 'account')}")
    elif targets:
        parts.append(
            f"{counted(targets, 'account')} {'is' if targets == 1 else 'are'} widely shunned"
        )
    if senders:
        verbs = "blocks or attacks" if senders == 1 else "block or attack"
        parts.append(f"{counted(senders, 'account')} {verbs} in bulk")
    return " and ".join(parts)


def _sent_across(conflict: GroupRecord) -> np.ndarray:
    ties = np.array(conflict.get("hostile_from", [[0]]))
    return np.asarray(ties.sum(axis=1) - ties.diagonal())
