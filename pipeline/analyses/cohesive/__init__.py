"""Tight groups of like size that fight each other (Niu and Sarıyüce 2023)."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.analysis import Analysis, OwnOptions, Sides
from riftline.declarations.option import option_for
from riftline.errors import InputError

COHESIVE = Analysis(
    name="cohesive",
    title="Cohesive groups",
    question="Which tight groups of like size fight each other?",
    objective="dichotomy",
    sides=Sides.TWO,
    methods={
        "best": "find:best",
        "electron": "find:electron",
        "atom": "find:atom",
        "photon": "find:photon",
    },
    by_default=True,
)


@dataclass(frozen=True, kw_only=True)
class CohesiveOptions(OwnOptions):
    analysis = COHESIVE

    friction: float = option_for(
        "cohesive", 0.1, types.number(-1, 1), "ELECTRON's friction threshold."
    )
    triangles: tuple[str, ...] = option_for(
        "cohesive:atom",
        ("pnn",),
        types.listed(types.choice(*types.TRIANGLE_TYPES), ordered=False),
        "The triangle types that count.",
    )
    min_agreement: float = option_for(
        "cohesive:best", 0.0, types.number(0, 1), "Least share of agreeing edges."
    )

    def check(self, is_requested: bool) -> None:
        if not self.triangles:
            raise InputError("--triangles needs at least one value.")
