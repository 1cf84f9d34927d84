"""The largest subgraph that splits in two, with a tolerance for frustrated edges."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.analysis import Analysis, OwnOptions, Sides
from riftline.declarations.option import option_for
from riftline.errors import InputError

BALANCED = Analysis(
    name="balanced",
    title="Balanced subgraph",
    question="How much of the graph splits cleanly in two?",
    objective="score",
    sides=Sides.TWO,
    methods={
        "best": "find:best",
        "rh": "find:rh",
        "grest": "find:grest",
    },
    by_default=True,
)


@dataclass(frozen=True, kw_only=True)
class BalancedOptions(OwnOptions):
    analysis = BALANCED

    tolerance: tuple[float, ...] = option_for(
        "balanced",
        (0.125,),
        types.listed(types.number(0, 1)),
        "Share of edges that may be frustrated; 0 is strict.",
    )
    maximize: str = option_for(
        "balanced", "score", types.choice("score", "nodes", "edges"), "What to maximize."
    )

    def check(self, is_requested: bool) -> None:
        if not self.tolerance:
            raise InputError("--tolerance needs at least one value.")
