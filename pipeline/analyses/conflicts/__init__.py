"""Who is on which side, and whether there is a conflict at all."""

from dataclasses import dataclass

from riftline.declarations.analysis import Analysis, OwnOptions, Sides

CONFLICTS = Analysis(
    name="conflicts",
    title="Conflicts",
    question="Who is on which side, if there is a conflict at all?",
    objective="part of the index",
    sides=Sides.FOUND,
    methods={"best": "find:divide"},
    by_default=True,
    repeated_on_shuffles=False,  # it has a test of its own
)


@dataclass(frozen=True, kw_only=True)
class ConflictsOptions(OwnOptions):
    analysis = CONFLICTS
