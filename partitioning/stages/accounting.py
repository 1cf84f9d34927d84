"""What became of the rows in the merge: the counts, and what the user should know of them."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from riftline.partitioning.stages.merge_rules import MergeCounts
from riftline.partitioning.stages.merging import Merged, edges_in
from riftline.storage.exports.failures import shown
from riftline.storage.exports.rows import Reading

# A rule that decided this share of the hostile ties against the evidence may decide the verdict.
_MANY = 0.05
# A smaller graph may well be as sparse as a forest.
_FEWEST_EDGES = 30


def account_for(
    reading: Reading, merged: Merged, nodes: int, options: Mapping[str, Any]
) -> dict[str, Any]:
    """summary.json's `input`. `options` are those that the export was opened with."""
    counts, merge = merged["counts"], options["merge"]
    dropped = dict(reading.account["rows_dropped"])
    if "ended" in dropped:
        dropped["ended"] += counts["ended_rows"]
    if merge == "sum":
        dropped["cancelled"] = counts["cancelled_rows"]
    edges = edges_in(merged["buckets"] + merged["neutral_buckets"])
    notes = [*reading.account["notes"], *merged["notes"]]
    if mixed := counts["mixed_pairs"]:
        notes.append(f"Pairs with rows of both signs, which --merge {merge} settled: {mixed:,}.")
    warnings = [*reading.account["warnings"], *merged["warnings"]]
    if reading.ends_are_guessed and nodes >= edges >= _FEWEST_EDGES:
        warnings.append(
            f"The input has no header, and its first two columns give {nodes:,} ids for only "
            f"{edges:,} ties, as a row number or an event's id would. Check them with `riftline "
            "inspect`, and name the right ones with --source and --target."
        )
    repeats = merged["rows"] - counts["ended_rows"] - counts["cancelled_rows"] - edges
    advise = reading.advice_on_repeats if merge != "sum" else None
    if advise and repeats > _MANY * merged["rows"] and (advice := advise(mixed > _MANY * edges)):
        warnings.append(f"{repeats:,} votes repeat an account's vote on an item. {advice}")
    return reading.account | {
        "rows_dropped": dropped,
        "rows_merged": repeats,
        "mixed_pairs": mixed,
        "notes": notes,
        "warnings": [*warnings, *_warnings(reading, counts, options)],
    }


def _warnings(reading: Reading, counts: MergeCounts, options: Mapping[str, Any]) -> Iterator[str]:
    merge, mixed, hostile = options["merge"], counts["mixed_pairs"], counts["hostile_edges"]
    if merge == "negative" and (outvoted := counts["outvoted_pairs"]) > _MANY * hostile:
        yield (
            f"{outvoted:,} of the {hostile:,} hostile ties have more friendly rows than hostile "
            f"ones. Under --merge negative, one hostile row decides; pairs with both signs: "
            f"{mixed:,}. To let the majority decide, give --merge sum."
        )
    if (overruled := counts["overruled_pairs"]) > _MANY * hostile:
        yield (
            "--merge latest ignores direction. Pairs that it made friendly, though the latest row "
            f"of one of the two accounts is hostile: {overruled:,}. To keep each direction's "
            "state, give --events in its place."
        )
    column = reading.count_column or (options["weight"] if merge == "sum" else None)
    if column and merge != "latest" and not options["count"] and mixed > _MANY * hostile:
        yield (
            f"{shown(column)} plays no part in the sign of a pair; pairs with both signs: "
            f"{mixed:,}. If it counts rows, give --count {shlex.quote(column)} with --merge sum."
        )
