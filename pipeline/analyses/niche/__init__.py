"""Dense groups near some accounts and far from others (Fazzone et al. 2022)."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.analysis import Analysis, OwnOptions, Sides
from riftline.declarations.option import option_for
from riftline.errors import InputError

NICHE = Analysis(
    name="niche",
    title="Niche",
    question="Which dense group is near the attractors and far from the repulsers?",
    objective="objective",
    sides=Sides.ONE,
    methods={
        "best": "find:best_solver",
        "dith": "find:dith_solver",
        "exact": "find:exact_solver",
        "brw": "baselines:biased_random_walk",
        "subtraction-pr": "baselines:subtraction_pagerank",
        "ego-prox-ds": "baselines:densest_ego_network",
    },
    repeated_on_shuffles=False,
)


@dataclass(frozen=True, kw_only=True)
class NicheOptions(OwnOptions):
    analysis = NICHE

    attractors: tuple[str, ...] = option_for(
        "niche", (), types.accounts(), "Accounts to be near, or @FILE with one a line."
    )
    repulsers: tuple[str, ...] = option_for(
        "niche", (), types.accounts(), "Accounts to be far from, or @FILE."
    )
    lambda1: float | None = option_for(
        "niche", None, types.number(0), "Weight of proximity (default: from density)."
    )
    lambda2: float | None = option_for(
        "niche", None, types.number(0), "Weight of distance (default: from density)."
    )
    gamma: float = option_for(
        "niche", 0.01, types.number(0, 1), "Stop once this near to the bound."
    )
    iterations: int = option_for("niche", 10_000, types.integer(1), "Most peeling passes.")
    sweep: bool = option_for(
        "niche", False, types.switch(), "Return the trade-offs over a grid of lambdas."
    )

    def check(self, is_requested: bool) -> None:
        if both := sorted(set(self.attractors) & set(self.repulsers)):
            raise InputError(
                f"{', '.join(map(repr, both))} cannot be in both --attractors and --repulsers."
            )
