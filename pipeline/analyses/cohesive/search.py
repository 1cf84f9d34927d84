"""`cohesive:best`: disjoint groups of high dichotomy, by tabu search from many starts."""

import math
from typing import NamedTuple

import numpy as np

from riftline.analyses.cohesive.atoms import dichotomy_of, peel
from riftline.analyses.earlier import LOWER_RANK_MARGIN, TOP_MARGIN, is_clearly_better
from riftline.analyses.findings import Finding
from riftline.analyses.polarity.public import best_spins
from riftline.analyses.supports import count_supports, supports_by_edge, type_mask
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int8s, Int32s, Int64s
from riftline.kernels.cohesive.dichotomy import TabuRules, add_pull, maximize_dichotomy, pull_of
from riftline.kernels.graph.csr import induce, keep_edges, node_count, row_of_each_entry
from riftline.kernels.structures.randomness import random_state

# Seeds are ranked by atom number among this many edges of highest pnn support. They hold every
# high atom; more would take longer to peel, and rank only seeds that are never reached.
_SEED_EDGES = 400_000
# Each seed costs a search. The top group gets most, as it is the one that is read first.
_SEEDS_FOR_THE_TOP, _SEEDS_FOR_THE_REST = 24, 6
# A larger graph has more places to look, and its run more time: seeds grow with its edges.
_EDGES_FOR_MORE_SEEDS, _MOST_SEEDS_FACTOR = 50_000, 3
# A search sees its start and the outsiders that each side pulls on most: at least this many. More
# offer better moves, but each step weighs them all.
_OUTSIDERS_PER_SIDE = 150
_LARGEST_SIDE = 1500  # of a start, to bound the cost of its steps; the search may grow it
# Steps without a gain: few to sift the many starts, and many to polish the finalists.
_PATIENCE, _FINAL_PATIENCE = 200, 2000
# Two moves swap a member. More would let an earlier group drift although its ties are the same.
_MENDING_PATIENCE = 3
_FINALISTS = 4
_RESIZES = (0.5, 1.5, 3)  # each costs a search for each finalist
# The strongest of many values are first sought among the last so many, which belong to hubs and
# set a bar that few others pass. More would raise the bar, but take longer to rank.
_FIRST_BLOCK = 2**15


class Candidate(NamedTuple):
    nodes: Int32s  # ascending
    spins: Int8s
    value: float = 0.0


class Seeds(NamedTuple):
    """Negative edges, the most promising first."""

    first: Int32s
    second: Int32s


def search_groups(workspace: Workspace, electron: list[Finding], top: int) -> list[Finding]:
    seeds = _seed_edges(workspace)
    if not len(seeds.first):
        return []
    free = np.ones(node_count(workspace.edges), np.bool_)
    polar = workspace.shared(best_spins)
    polar_nodes = np.flatnonzero(polar).astype(np.int32)
    known = [Candidate(each.nodes, 1 - 2 * each.sides) for each in electron]
    known += _Searcher(workspace, free, 0).resized([Candidate(polar_nodes, polar[polar_nodes])])

    size_factor = np.clip(
        len(workspace.edges.targets) / _EDGES_FOR_MORE_SEEDS, 1, _MOST_SEEDS_FACTOR
    )
    groups = workspace.earlier.get("cohesive:best", [])
    earlier = [Candidate(each.nodes, 1 - 2 * each.sides) for each in groups]
    earlier = _Searcher(workspace, free, 0).mended(earlier)
    findings: list[Finding] = []
    while len(findings) < top:
        seed_count = (_SEEDS_FOR_THE_REST if findings else _SEEDS_FOR_THE_TOP) * size_factor
        searcher = _Searcher(workspace, free, len(findings))
        stars = searcher.stars(seeds, max(1, round(seed_count * workspace.options.effort)))
        known = searcher.improve([*known, *stars], _PATIENCE)
        known = known or earlier[:1]
        if not known:
            break
        finalists = known[: 2 if findings else _FINALISTS]
        known = _best_first([*known, *searcher.improve(searcher.resized(finalists), _PATIENCE)])
        best = searcher.improve(known[: len(finalists)], _FINAL_PATIENCE // (len(findings) + 1))[0]
        if earlier:
            least = 0.0 if findings else max((each.objective for each in electron), default=0.0)
            best = _steadied(best, earlier, LOWER_RANK_MARGIN if findings else TOP_MARGIN, least)
        sides = (best.spins < 0).astype(np.int8)
        value = dichotomy_of(induce(workspace.graph, best.nodes), sides)
        findings.append(Finding(best.nodes, sides, value))
        free[best.nodes] = False
        known = [each for each in known if free[each.nodes].all()][:_FINALISTS]
        earlier = searcher.remaining(earlier)
    return sorted(findings, key=lambda finding: -finding.objective)


def _steadied(found: Candidate, earlier: list[Candidate], margin: float, least: float) -> Candidate:
    """The best earlier group, unless it is clearly beaten or falls below `least`."""
    kept = earlier[0]
    is_beaten = is_clearly_better(found.value, kept.value, margin)
    return found if is_beaten or kept.value < min(least, found.value) else kept


class _Searcher(NamedTuple):
    """The search for one group, among the nodes that no earlier group took."""

    workspace: Workspace
    free: Bools
    rank: int

    def improve(self, starts: list[Candidate], patience: int) -> list[Candidate]:
        options = self.workspace.options
        rng = self.workspace.rng(f"cohesive-{patience}", self.rank)
        steps = max(10, round(patience * options.effort**0.5))
        rules = [TabuRules(steps, options.min_agreement, random_state(rng)) for _ in starts]
        jobs = zip(starts, rules, strict=True)
        return _best_first(self.workspace.map(lambda job: self._improve_one(*job), jobs))

    def mended(self, groups: list[Candidate]) -> list[Candidate]:
        """Earlier groups, with only the nearest gains that tonight offers. The best comes first."""
        random = random_state(self.workspace.rng("cohesive-mending"))
        rules = TabuRules(_MENDING_PATIENCE, self.workspace.options.min_agreement, random)
        # Each would gain by raiding the others, and lose more when the raid is taken back.
        outside = self._replace(free=self.free.copy())
        for group in groups:
            outside.free[group.nodes] = False
        mended = [outside._improve_one(group, rules) for group in groups]
        # Too little agreement takes more steps to put right.
        broken = [group for group in mended if not group.value]
        return _best_first([*mended, *outside.improve(broken, _PATIENCE)])

    def remaining(self, groups: list[Candidate]) -> list[Candidate]:
        """Those that the groups taken so far have left mostly free, without the taken members."""
        whole, cut = [], []
        for group in groups:
            free = self.free[group.nodes]
            if free.all():
                whole.append(group)
            elif free.mean() > 0.5:
                cut.append(Candidate(group.nodes[free], group.spins[free]))
        return _best_first([*whole, *self.mended(cut)])

    def stars(self, seeds: Seeds, count: int) -> list[Candidate]:
        """Negative edges, each with the nodes that take a side in it.

        A seed within the earlier stars would lead to the same place, so it is passed over.
        """
        stars: list[Candidate] = []
        uncovered = self.free.copy()
        first, second = (ends[self.free[seeds.first] & self.free[seeds.second]] for ends in seeds)
        while len(first) and len(stars) < count:
            ends, opposed = np.array([first[0], second[0]], np.int32), np.array([1, -1], np.int8)
            pull = pull_of(self.workspace.graph, ends, opposed)
            pull[ends] = 3 * opposed
            stars.append(self._most_pulled(pull, _LARGEST_SIDE, least=2))
            uncovered[stars[-1].nodes] = False
            fresh = uncovered[first] | uncovered[second]
            first, second = first[fresh], second[fresh]
        return stars

    def resized(self, groups: list[Candidate]) -> list[Candidate]:
        """Each group with both sides at other, equal sizes, which single moves rarely reach."""
        starts = []
        for nodes, spins, _ in groups:
            pull = pull_of(self.workspace.graph, nodes, spins)
            sizes = {min(math.ceil(factor * len(nodes) / 2), _LARGEST_SIDE) for factor in _RESIZES}
            starts += [self._most_pulled(pull, size) for size in sorted(sizes)]
        return starts

    def _improve_one(self, group: Candidate, rules: TabuRules) -> Candidate:
        """Search around the group, and again around the outcome, while that helps."""
        graph, group = self.workspace.graph, group._replace(value=0.0)
        pull = pull_of(graph, group.nodes, group.spins)
        while True:
            inside, pull[group.nodes] = pull[group.nodes], 0
            outsiders = self._most_pulled(pull, max(_OUTSIDERS_PER_SIDE, len(group.nodes)))
            pull[group.nodes] = inside
            pool = np.sort(np.r_[group.nodes, outsiders.nodes])
            start = np.zeros(len(pool), np.int8)
            start[np.searchsorted(pool, group.nodes)] = group.spins
            spins, value = maximize_dichotomy(induce(graph, pool), start, rules)
            if value <= group.value:
                return group
            group, moved = Candidate(pool[spins != 0], spins[spins != 0], value), spins != start
            if np.count_nonzero(moved) < len(group.nodes):
                add_pull(graph, pool[moved], (spins - start)[moved], pull)
            else:
                pull = pull_of(graph, group.nodes, group.spins)

    def _most_pulled(self, pull: Int32s, per_side: int, least: int = 1) -> Candidate:
        chosen = [_strongest(pull, sign, per_side, least, self.free) for sign in (1, -1)]
        nodes = np.sort(np.concatenate(chosen)).astype(np.int32)
        return Candidate(nodes, np.sign(pull[nodes]).astype(np.int8))


def _best_first(groups: list[Candidate]) -> list[Candidate]:
    """The distinct groups with any dichotomy."""
    distinct: dict[bytes, Candidate] = {}
    for group in sorted(groups, key=lambda group: -group.value):
        distinct.setdefault(group.nodes.tobytes(), group)
    return [group for group in distinct.values() if group.value > 0]


def _seed_edges(workspace: Workspace) -> Seeds:
    edges, pnn = workspace.edges, type_mask(["pnn"])
    supports = supports_by_edge(workspace, pnn)
    if len(supports) > _SEED_EDGES:
        strong = np.zeros(len(supports), np.bool_)
        strong[_strongest(supports, 1, _SEED_EDGES, least=1)] = True
        among = keep_edges(edges, strong)
        supported, numbers = peel(among, count_supports(among, pnn), pnn, workspace.map)
    else:
        supported, numbers = peel(edges, supports, pnn, workspace.map)
    if not len(numbers):  # without pnn triangles, any negative edge will do
        supported, numbers = edges, np.zeros(len(edges.targets), np.int32)
    negative = np.flatnonzero(supported.signs < 0)
    shuffled = workspace.rng("cohesive-seeds").permutation(negative)[:_SEED_EDGES]
    order = shuffled[np.argsort(-numbers[shuffled], kind="stable")]
    return Seeds(row_of_each_entry(supported)[order], supported.targets[order])


def _strongest(
    values: Int32s, sign: int, count: int, least: int, allowed: Bools | None = None
) -> Int64s:
    """Where sign * values is highest, and at least `least`, in no order.

    Ties go to the higher position, which has the higher degree.
    """
    found, end, size = np.empty(0, np.int64), len(values), max(_FIRST_BLOCK, count)
    while end:
        start = max(0, end - size)
        block = values[start:end]
        passed = start + np.flatnonzero(block >= least if sign > 0 else block <= -least)
        found = np.concatenate([found, passed if allowed is None else passed[allowed[passed]]])
        if len(found) > count:
            keys = np.partition(sign * values[found].astype(np.int64) << 32 | found, -count)
            found, least = keys[-count:] & 0xFFFFFFFF, int(keys[-count] >> 32) + 1
        end, size = start, 4 * size
    return found
