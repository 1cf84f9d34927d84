"""Choosing λ for the user: the default, and the grid of a sweep.

Both are multiples of the break-even λ, at which the best-placed lone account scores as much as
the densest subgraph. It is in the graph's own units, so rescaling all weights changes no niche.
"""

from itertools import product

from riftline.analyses.niche.candidates import Candidates, Lambdas, find_candidates
from riftline.analyses.niche.densest import pruned_dith
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int32s
from riftline.options import Options

# A higher multiple draws the niche nearer to the attractors, and makes it sparser. Below 1 no lone
# account wins, and the optimum keeps at least the rest of the highest density.
DEFAULT_MULTIPLE = 0.75
# A finer grid finds more trade-offs, at the cost of one solution for each pair of multiples.
SWEEP_MULTIPLES = (0.0, *(2 ** (step / 2) for step in range(-6, 9)))  # 0, then 1/8 to 16
NEGLIGIBLE_LEAD = 1e-9  # as a share of the term: what rounding leaves of a lead of 0


def densest_nodes(workspace: Workspace) -> Int32s:
    """For `workspace.shared`. Default options, so that λ is the same for every method and γ."""
    return pruned_dith(workspace.shared(find_candidates).without_bonus, Options()).nodes


def chosen_lambdas(workspace: Workspace) -> list[Lambdas]:
    """One pair, or a grid with --sweep. A λ that the user gives is kept as it is."""
    options, candidates = workspace.options, workspace.shared(find_candidates)

    def choices(given: float | None, term: Float64s) -> list[float]:
        if given is not None or not term.any():
            return [given or 0.0]
        densest = workspace.shared(densest_nodes)
        if not options.sweep:
            both = candidates.proximity + candidates.distance
            return [DEFAULT_MULTIPLE * _break_even(candidates, densest, both)]
        unit = _break_even(candidates, densest, term)
        return sorted({multiple * unit for multiple in SWEEP_MULTIPLES})

    grid = product(
        choices(options.lambda1, candidates.proximity),
        choices(options.lambda2, candidates.distance),
    )
    return [Lambdas(*pair) for pair in grid]


def _break_even(candidates: Candidates, densest: Int32s, term: Float64s) -> float:
    """Where the densest subgraph is itself best placed, its density over the term's range."""
    highest = float(term.max())
    lead = highest - float(term[densest].mean())
    return candidates.without_bonus.density(densest) / (
        lead if lead > NEGLIGIBLE_LEAD * highest else highest
    )
