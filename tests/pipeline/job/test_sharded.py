"""`conflicts` on a graph that the driver does not hold, at a small scale."""

import threading

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks.truth import signed_graphs
from benchmarks.truth.trials import joined
from riftline.analyses import sharded
from riftline.analyses.conflicts import consensus, model
from riftline.errors import InputError
from riftline.job import capacity, loading, measuring
from riftline.kernels.graph import blocks
from riftline.storage.location import Location
from tests.support import services
from tests.support.runs import contents

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def small_scale(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_ENTRIES", 20_000)
    monkeypatch.setattr(consensus, "_LARGE", 10_000)
    monkeypatch.setattr(consensus, "_HUB_TIES", 10_000)
    monkeypatch.setattr(measuring, "_VERY_LARGE", 10_000)
    monkeypatch.setattr(model, "_WORK", 0)


def run(out, **options):
    """Two wide camps, and beside them a small conflict among accounts that are no hubs."""
    rng = np.random.default_rng(0)
    wide, _ = signed_graphs.alone(rng, (900, 600), 40, 0.1)
    small, _ = signed_graphs.at_war(rng, np.arange(2000, 2200), (120, 80), 14, 0.02)
    table = pa.table(list(joined(wide, small)[:3]), names=["src", "dst", "sign"])
    return riftline.run(table, out, **{"find": "conflicts", "shards": 3} | options)


@pytest.fixture
def held(tmp_path, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(loading, "needs_all_edges", lambda _: True)
        result = run(tmp_path / "held")
    assert "mirror" not in result.summary["seconds"]
    assert [group["side_sizes"] for group in result.groups] == [[900, 600], [120, 80]]
    return result


def test_only_a_run_that_holds_the_edges_needs_memory_for_them(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "_BYTES_PER_EDGE", 1 << 30)
    assert run(tmp_path / "alone").groups
    with pytest.raises(InputError, match="the driver needs"):
        run(tmp_path / "both", find="conflicts,balanced")
    with pytest.raises(InputError, match="the driver needs"):
        run(tmp_path / "directed", directed=True)
    with pytest.raises(InputError, match="the driver needs"):
        run(tmp_path / "unsigned", sign_map={"1": "+", "-1": "+"})


def test_the_result_is_that_of_the_graph_in_memory_which_is_never_loaded(
    held, tmp_path, monkeypatch
):
    monkeypatch.setattr(sharded.StoredRows, "graph", property(lambda _: pytest.fail("Loaded.")))
    result = run(tmp_path / "sharded", shards=2, threads=1)
    assert "mirror" in result.summary["seconds"]
    assert contents(result) == contents(held)


def test_the_blocks_hold_each_row_of_the_graph(held, tmp_path, monkeypatch):
    compared, leave = [], sharded.ShardedWorkspace.leave_cluster

    def compare(workspace):
        whole = loading.load_workspace(workspace.store, workspace.options)
        for own, other in (workspace.graph, whole.graph), (workspace.edges, whole.edges):
            compared.extend(map(np.array_equal, own, other))
        leave(workspace)

    monkeypatch.setattr(sharded.ShardedWorkspace, "leave_cluster", compare)
    run(tmp_path / "sharded")
    assert compared == [True] * 7


def test_a_worker_that_is_killed_in_a_sweep_changes_nothing(held, s3, tmp_path, monkeypatch):
    out, sweeps, on_blocks = s3.folder(), [], sharded.StoredRows.map
    with services.DaskCluster(tmp_path) as cluster:
        cluster.add_workers(2)

        def killing(rows, function, *arguments):
            sweeps.extend([function] * (function is model._sweep))
            if len(sweeps) == 3 and function is model._sweep:
                threading.Timer(0.02, cluster.workers[0].kill).start()
            return on_blocks(rows, function, *arguments)

        monkeypatch.setattr(sharded.StoredRows, "map", killing)
        result = run(out.url, scheduler=cluster.address, storage_options=dict(out.options))
        assert cluster.workers[0].poll() is not None
    assert contents(result) == contents(held)
    assert ".riftline" not in Location.parse(out.url, out.options).names()
