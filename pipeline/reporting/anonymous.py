"""A report for passing on, in which no account has its id or name."""

import copy

import pyarrow as pa
import pyarrow.compute as pc

from riftline.reporting.labels import Labels
from riftline.results.entries import conflicts_of, ids_as_text
from riftline.results.records import Summary
from riftline.storage.exports.values import arrays
from riftline.storage.exports.values.accounts import folded

_HIDDEN = "(not shown)"
_WARNING = "A warning about it may quote accounts, so only the full report has it."


class Pseudonyms(dict[str, str]):
    """Names by id. It gives a number to any id that it lacks, so that none can slip through."""

    def get(self, key: str, default: object = None) -> str:
        return self.setdefault(key, f"Anonymous {len(self) + 1}")


def account_names(texts: list[str], accounts: pa.Array, labels: Labels | None) -> set[str]:
    """Return the texts that are an account's id or name, in any case and with or without a #."""
    columns = [ids_as_text(pa.chunked_array([accounts])), *([labels.names] if labels else [])]
    known = folded(arrays.joined([arrays.plain(each) for each in columns], pa.large_string()))
    wanted = folded(arrays.strings([text.lstrip("#") for text in texts])).cast(known.type)
    is_name = pc.is_in(wanted, known.filter(pc.is_in(known, wanted))).to_pylist()
    return {text for text, is_so in zip(texts, is_name, strict=True) if is_so}


def without_quotations(summary: Summary, accounts: pa.Array, labels: Labels | None) -> Summary:
    """Return a copy without the notes, options, terms and values that may quote an account."""
    summary = copy.deepcopy(summary)
    summary["input"]["notes"] = []
    summary["input"]["warnings"] = [_WARNING] if summary["input"].get("warnings") else []
    for run in summary["analyses"]:
        run["note"] = None
    for name in ("attractors", "repulsers", "exclude"):
        if summary["options"].get(name):
            summary["options"][name] = _HIDDEN

    lists = []
    for conflict in conflicts_of(summary):
        if terms := conflict.get("terms"):
            lists += [*terms["sides"], terms["shared"]]
            lists += [faction for side in terms["factions"] for faction in side]
    values = [
        value
        for conflict in conflicts_of(summary)
        for attribute in conflict.get("attributes", [])
        for value in attribute["values"]
    ]
    texts = [term["term"] for each in lists for term in each] + [each["value"] for each in values]
    # A bare number is far more likely a year or a code than the account that has it as its id.
    names = {text for text in account_names(texts, accounts, labels) if not text.isdigit()}
    for each in lists:
        each[:] = [term for term in each if term["term"] not in names]
    for value in values:
        if value["value"] in names:
            value["value"] = _HIDDEN
    return summary
