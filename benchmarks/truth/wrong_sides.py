"""Small graphs and vote tables that tempt a method to put accounts on the wrong side."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks.truth import signed_graphs
from benchmarks.truth.laws import Known, side_by_side, with_noise
from benchmarks.truth.trials import Rows, best_match, joined, print_table, read
from riftline.kernels.arrays import Float64s

Generator = np.random.Generator


def chamber(rng: Generator, sizes: Sequence[int], support: Float64s, turnout: float = 0.9) -> Known:
    """Return the votes of blocs, given each bloc's chance of voting for each item."""
    blocs = np.repeat(np.arange(len(sizes)), sizes)
    voters, items = np.nonzero(rng.random((len(blocs), support.shape[1])) < turnout)
    signs = np.where(rng.random(len(voters)) < support[blocs[voters], items], 1, -1)
    return Known(Rows(voters, items, signs, items=True), dict(enumerate(blocs.tolist())))


def two_blocs(rng: Generator, size: int, items: int = 36) -> Known:
    """Return two blocs that are opposed on two thirds of the items, and agree on the others."""
    return chamber(rng, [size] * 2, np.tile([[0.9, 0.1, 0.9], [0.1, 0.9, 0.9]], items // 3))


def _majority_and_two_blocs(rng: Generator) -> tuple[Rows, list[dict[int, int]]]:
    """The second bloc opposes the majority twice as often as the third, so it is the other side."""
    stances = [[1, 1, 0, 1], [0, 1, 1, 1], [1, 0, 0, 1]]
    rows, blocs = chamber(rng, [42, 9, 5], 0.03 + 0.94 * np.tile(stances, 15))
    return rows, [{voter: int(bloc == 1) for voter, bloc in blocs.items()}]


def _two_chambers(rng: Generator) -> tuple[Rows, list[dict[int, int]]]:
    one = two_blocs(rng, 20)
    rows, other = side_by_side(one, two_blocs(rng, 15))
    return rows, [one.camps, other]


def _voters_for_everything(rng: Generator) -> tuple[Rows, list[dict[int, int]]]:
    known = two_blocs(rng, 55, 30)
    return with_noise(known, rng, 1 / 6), [known.camps]


def _clique_behind_a_hub(rng: Generator) -> tuple[Rows, list[dict[int, int]]]:
    """The clique's only ties to the camps go to one account, and a quarter of them are hostile."""
    rows, camps = signed_graphs.alone(rng, (30, 20), 12, 0.03)
    clique, (first, second) = np.arange(50, 70), np.triu_indices(20, 1)
    to_hub = Rows(clique, 0 * clique, np.where(clique % 4, 1, -1))
    return joined(rows, Rows(clique[first], clique[second]), to_hub), [camps]


CASES: dict[str, Callable[[Generator], tuple[Rows, list[dict[int, int]]]]] = {
    "a majority and two small blocs": _majority_and_two_blocs,
    "two chambers with no item in common": _two_chambers,
    "voters who agree with everything": _voters_for_everything,
    "a clique behind one hub": _clique_behind_a_hub,
}


def outcome(name: str, seed: int) -> tuple[float, int]:
    """Return the least F1 over the true conflicts, counting only confident members, and how many
    accounts of no camp are confidently on a side."""
    rows, truth = CASES[name](np.random.default_rng(seed))
    found = [each.confident for each in read(rows, seed).conflicts]
    known = [account for camps in truth for account in camps]
    strangers = sum(int((~np.isin(each.ids, known)).sum()) for each in found)
    return min(best_match(found, camps)[0] for camps in truth), strangers


def print_tables(draws: int = 10) -> None:
    def lines() -> Iterator[list[object]]:
        for name in CASES:
            scores, strangers = np.array([outcome(name, seed) for seed in range(draws)]).T
            yield [name, scores.mean(), scores.min(), strangers.mean()]

    print_table(("case", "mean F1", "least F1", "strangers on a side"), lines())
