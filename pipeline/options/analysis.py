"""The options that decide what is sought in the graph."""

from dataclasses import dataclass

from riftline.options import types
from riftline.options.declaration import ANALYSIS, option, option_for

# The first method of each analysis is its default.
METHODS = {
    "triangles": (),
    "cohesive": ("best", "electron", "atom"),
    "polarity": (
        "best", "trimmed", "greedy", "eigensign", "random-eigensign", "rh",
        "greedy-degree", "bansal", "local-search",
    ),
    "balanced": ("best", "rh", "grest"),
    "niche": ("best", "dith", "exact", "brw", "subtraction-pr", "ego-prox-ds"),
    "camps": ("best", "sponge", "bnc", "scg"),
}  # fmt: skip
# As in storage/graph_store.py, which is too slow to import for `riftline --help`.
TRIANGLE_TYPES = ("ppp", "ppn", "pnn", "nnn")


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    find: tuple[str, ...] = option(
        ("cohesive:best", "polarity:best", "balanced:best"),
        types.listed(types.analysis(METHODS)),
        ANALYSIS,
        "What to look for: triangles alone, or "
        + ", ".join(f"{name} ({', '.join(known)})" for name, known in METHODS.items() if known)
        + ".",
    )
    seed: int = option(0, types.integer(0), ANALYSIS, "Seed of all random choices.")
    top: int | None = option_for(
        "cohesive, polarity", None, types.integer(1), "Groups to return (default: 5 and 1)."
    )
    effort: float = option(
        1.0, types.number(0.01, 1000), ANALYSIS, "Scales the work of the `best` searches."
    )
    null_samples: int = option(
        0, types.integer(0), ANALYSIS, "Repeat the analyses on this many sign shuffles."
    )
    friction: float = option_for(
        "cohesive", 0.1, types.number(-1, 1), "ELECTRON's friction threshold."
    )
    triangles: tuple[str, ...] = option_for(
        "cohesive:atom",
        ("pnn",),
        types.listed(types.choice(*TRIANGLE_TYPES), ordered=False),
        "The triangle types that count.",
    )
    min_agreement: float = option_for(
        "cohesive:best", 0.0, types.number(0, 1), "Least share of agreeing edges."
    )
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
    tolerance: tuple[float, ...] = option_for(
        "balanced",
        (0.125,),
        types.listed(types.number(0, 1)),
        "Share of edges that may be frustrated; 0 is strict.",
    )
    maximize: str = option_for(
        "balanced", "score", types.choice("score", "nodes", "edges"), "What to maximize."
    )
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
    camps: int | None = option_for("camps", None, types.integer(2, 64), "How many.")

    previous: str | None = option(
        None, types.text("URL"), ANALYSIS, "An earlier run's OUT to compare with."
    )
    labels: str | None = option(
        None, types.text("FILE"), ANALYSIS, "Table of ids and names to show in the report."
    )
