"""How often the stages ask a real S3 server for something. Counts, never times."""

import re
import threading
import uuid
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from benchmarks.s3_proxy import proxy_to
from riftline.partitioning.stages import counting
from riftline.partitioning.stages.kept_shards import KEPT
from riftline.storage.exports import ReadOptions, open_export
from riftline.storage.exports.files import File
from riftline.storage.fetching import ahead
from riftline.storage.location import Location
from tests.support.runs import contents, planted_table

# Besides the lease's, which go by the clock.
MOST_REQUESTS_A_SHARD, OTHER_REQUESTS = 60, 200


def run_counted(server, shards, **options):
    """The result, and the number of requests by method and path."""
    with proxy_to(server.port) as proxy:
        settings = server.options | {"endpoint_url": proxy.endpoint}
        options |= {"find": "triangles", "shards": shards, "storage_options": settings}
        out = riftline.run(planted_table(), server.folder().url, **options).out
    requests = Counter((request.method, request.path) for request in proxy.requests)
    return riftline.load(out, server.options), requests


def fetches_of_each_shard(requests):
    chunk = re.compile(r"shard_\d+_targets/c/0$")
    return [n for (method, path), n in requests.items() if method == "GET" and chunk.search(path)]


@pytest.mark.slow
def test_requests_grow_with_the_shards_and_not_with_their_square(rclone):
    _, requests = run_counted(rclone, 32, threads=2)
    work = sum(count for (_, path), count in requests.items() if "/lease/" not in path)
    assert work <= MOST_REQUESTS_A_SHARD * 32 + OTHER_REQUESTS
    assert fetches_of_each_shard(requests) == [3] * 32  # to count, to load, and for the tables
    assert not KEPT._shards


@pytest.mark.slow
def test_each_worker_fetches_a_shard_once(rclone, cluster):
    _, requests = run_counted(rclone, 8, scheduler=cluster.address)
    assert set(fetches_of_each_shard(requests)) in ({3}, {4})


@pytest.mark.slow
def test_without_room_every_task_fetches_again_and_the_result_is_the_same(
    rclone, tmp_path, monkeypatch
):
    expected = contents(riftline.run(planted_table(), tmp_path, find="triangles"))
    monkeypatch.setattr(counting, "room_to_keep", lambda *_: 0)
    result, requests = run_counted(rclone, 4, threads=2)
    assert fetches_of_each_shard(requests) == [4 + 2] * 4
    assert contents(result) == expected


def test_the_columns_of_a_remote_parquet_file_come_in_few_requests(monkeypatch):
    random, rows = np.random.default_rng(0), 600_000
    table = pa.table({name: random.integers(0, 2**62, rows) for name in ("src", "dst", "other")})
    file, sink = Location.parse(f"memory://{uuid.uuid4().hex}.parquet"), pa.BufferOutputStream()
    pq.write_table(table, sink, row_group_size=rows // 3)
    file.write_bytes(sink.getvalue().to_pybytes())
    (piece,) = open_export([file.url], ReadOptions(sign="none")).pieces
    spans, read = [], File.read
    monkeypatch.setattr(File, "read", lambda *call: spans.append(call[1:]) or read(*call))
    assert piece.read().target == table["dst"].combine_chunks()
    assert len(spans) == 1 + 3  # the footer, and both columns of each row group together
    assert sum(end - start for start, end in spans) < 0.7 * file.info()["size"]


def test_requests_overlap_but_only_so_far_ahead():
    together, started = threading.Barrier(3, timeout=60), []

    def request(item):
        started.append(item)
        if item < 3:
            together.wait()
        return -item

    answers = ahead(Location("memory://store"), request, range(20), depth=3)
    assert next(answers) == 0
    assert max(started) <= 3
    assert list(answers) == [-item for item in range(1, 20)]
