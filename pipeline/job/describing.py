"""--describe and --attributes in a job: opened before the work, and applied after the analyses."""

import logging
from typing import Any, NamedTuple

from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.explaining.attributes import Attributes, make_up, read_attributes
from riftline.explaining.membership import Conflict
from riftline.job.sources import Source
from riftline.options import INPUT, Options
from riftline.partitioning.runtime.stages import Stages
from riftline.results.entries import id_texts
from riftline.results.explanations import FEWEST_ACCOUNTS
from riftline.storage.exports import ReadOptions, open_export
from riftline.storage.exports.rows import Export
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore

log = logging.getLogger("riftline")


class Descriptions(NamedTuple):
    terms: Export | None  # the input once more, read as accounts and their terms
    attributes: Attributes | None

    @property
    def fingerprint(self) -> str:
        return "".join(each.fingerprint for each in self if each)


def open_descriptions(inputs: Any, source: Source, options: Options) -> Descriptions:
    """Check both options' data. The graph is read without them, so they cannot change it."""
    terms = attributes = None
    if options.describe is not None:
        if isinstance(source, GraphStore):
            raise InputError(
                f"{source.location} is a graph store, which keeps no column for --describe. "
                "Leave the option out, or run from the export."
            )
        inputs = list(inputs) if isinstance(inputs, list | tuple) else [inputs]
        reading = ReadOptions(**options.section(INPUT), describe=options.describe)
        terms = open_export(inputs, reading, options.storage_options)
    if options.attributes is not None:
        location = Location.parse(options.attributes, options.storage_options)
        attributes = read_attributes(location, options.fold_ids)
    return Descriptions(terms, attributes)


def add_descriptions(
    descriptions: Descriptions, stages: Stages, workspace: Workspace, conflicts: list[Conflict]
) -> None:
    """Add `terms` and `attributes` to the record of each conflict."""
    export, attributes = descriptions
    if export and conflicts:
        from riftline.explaining.terms import describe_sides

        found = stages.run("terms", describe_sides, export, workspace, conflicts)
        for conflict, terms in zip(conflicts, found, strict=True):
            conflict.record["terms"] = terms
        if not any(any(terms["sides"]) or terms["shared"] for terms in found):
            log.warning("--describe found no term that %d accounts of a side use.", FEWEST_ACCOUNTS)
    if attributes and conflicts:
        for conflict in conflicts:
            ids = workspace.account_ids(conflict.nodes)
            conflict.record["attributes"] = make_up(attributes, ids, conflict.sides)
        if not any(any(each["known"]) for each in conflicts[0].record["attributes"]):
            (example,) = id_texts(workspace.account_ids(conflicts[0].nodes[:1]))
            log.warning("--attributes knows no member, whose ids look like %r.", example)
