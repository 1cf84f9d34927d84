"""Which two camps are most polarized? Maximize x'Ax / x'x over x with entries -1, 0 and 1."""

import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from riftline.analyses.balanced.public import polarity_spins
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.polarity import POLARITY
from riftline.analyses.polarity.bounds import Bound
from riftline.analyses.polarity.search import core_above, search
from riftline.analyses.polarity.steady import steadied
from riftline.analyses.spectrum import top_eigenvector
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.csr import induce_edges, node_count, signed_sums
from riftline.kernels.polarity.greedy import polarity_of
from riftline.results.records import GroupDetails
from riftline.storage.conversions import to_arrow


class _Group(NamedTuple):
    spins: Int8s
    polarity: float
    details: GroupDetails


def best_spins(workspace: Workspace) -> Int8s:
    """The most polarized group found: +1 or -1 for members, and 0 for the rest."""
    return workspace.shared(search).spins


def rh_spins(workspace: Workspace) -> Int8s:
    return polarity_spins(workspace)


def find(workspace: Workspace, method: str) -> Answer:
    wanted = workspace.options.top or 1
    found = islice(_disjoint_groups(workspace, method), wanted)
    groups = sorted(found, key=lambda group: -group.polarity)
    bounds = _upper_bounds(workspace, groups) if method == "best" else [None] * len(groups)
    findings = [
        Finding.from_spins(group.spins, group.polarity, bound, **group.details)
        for group, bound in zip(groups, bounds, strict=True)
    ]
    return Answer(
        findings, _why_no_more(workspace, method, groups) if len(groups) < wanted else None
    )


def _disjoint_groups(workspace: Workspace, method: str) -> Iterator[_Group]:
    """Run the method, take its group out of the graph, and run it again."""
    solve: Callable[[Workspace], Int8s] = POLARITY.function_of(method)
    count = node_count(workspace.graph)
    nodes = np.arange(count)
    groups = workspace.earlier.get("polarity:best", []) if method == "best" else []
    earlier = [group.spins(count) for group in groups]
    while len(nodes):
        found = workspace.shared(solve)
        if earlier:
            starts = [spins[nodes] for spins in earlier]
            found = steadied(workspace, found, starts, is_top=len(nodes) == count)
        polarity = polarity_of(workspace.graph, found)
        if polarity <= 0:
            return
        spins, details = np.zeros(count, np.int8), GroupDetails()
        spins[nodes] = found
        if method == "eigensign":
            sizes = np.abs(workspace.shared(top_eigenvector).vector)
            details["threshold"] = float(sizes[found != 0].min())
        yield _Group(spins, polarity, details)
        workspace, kept = _without(workspace, found)
        nodes = nodes[kept]


def _without(workspace: Workspace, spins: Int8s) -> tuple[Workspace, Int32s]:
    """The workspace and the nodes left without a group, and without those that this isolates."""
    graph, outside = workspace.graph, (spins == 0).astype(np.int8)
    degrees = signed_sums(graph._replace(signs=np.ones_like(graph.signs)), outside)
    kept = np.flatnonzero(outside * degrees).astype(np.int32)
    edges, ids = induce_edges(graph, kept), workspace.ids.take(to_arrow(kept))
    return Workspace(edges, ids, workspace.options, workspace.threads), kept


def _upper_bounds(workspace: Workspace, groups: list[_Group]) -> Iterator[float]:
    """Each holds for all groups that share no node with those of better rank."""
    first = workspace.shared(search)
    allowed = np.ones(len(first.spins), np.bool_)
    seconds = workspace.options.certify
    for rank, (spins, polarity, _) in enumerate(groups):
        core = core_above(workspace.graph, polarity, allowed) if rank else first.core
        # With --previous the search may know a group that is a little better than the one kept.
        known = [spins] if rank else [spins, first.spins]
        best = max(known, key=lambda each: polarity_of(workspace.graph, each))
        bound = Bound(workspace, core, best, polarity_of(workspace.graph, best))
        bound.tighten_quickly()
        if seconds > 0:
            started = time.monotonic()
            bound.tighten_for(seconds / (len(groups) - rank))
            seconds -= time.monotonic() - started
        yield bound.value
        allowed &= spins == 0


def _why_no_more(workspace: Workspace, method: str, groups: list[_Group]) -> str:
    threshold = workspace.options.threshold
    if groups:
        return "The rest of the graph gave no further group with positive polarity."
    if method == "eigensign" and threshold is not None:
        largest = workspace.shared(top_eigenvector).vector.max()
        return (
            f"--threshold {threshold:g} gives no group with positive polarity. The eigenvector's "
            f"largest entry is {largest:.3g}. Leave the option out to try every threshold."
        )
    return "This method found no group with positive polarity. Try polarity:best."
