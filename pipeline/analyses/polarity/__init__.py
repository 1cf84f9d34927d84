"""The two camps of highest polarity x'Ax / x'x (Bonchi et al. 2019)."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.analysis import Analysis, OwnOptions, Sides
from riftline.declarations.option import option_for

POLARITY = Analysis(
    name="polarity",
    title="Most polarized camps",
    question="Which two camps are most polarized?",
    objective="polarity",
    sides=Sides.TWO,
    methods={
        "best": "find:best_spins",
        "trimmed": "trimmed:trimmed",
        "greedy": "methods:greedy",
        "eigensign": "methods:eigensign",
        "random-eigensign": "methods:random_eigensign",
        "rh": "find:rh_spins",
        "greedy-degree": "methods:greedy_degree",
        "bansal": "methods:bansal",
        "local-search": "methods:local_search",
    },
    by_default=True,
)


@dataclass(frozen=True, kw_only=True)
class PolarityOptions(OwnOptions):
    analysis = POLARITY

    certify: float = option_for(
        "polarity:best",
        0.0,
        types.number(0, metavar="SECONDS"),
        "Time to spend on a tighter upper bound.",
    )
    threshold: float | None = option_for(
        "polarity:eigensign", None, types.number(0, 1), "Threshold (default: the best)."
    )
    trials: int = option_for(
        "polarity", 100, types.integer(1), "Runs of random-eigensign and local-search."
    )
