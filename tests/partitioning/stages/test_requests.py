"""How often the stages ask a real S3 server for something. Counts, never times."""

import re
import threading
from collections import Counter

import pytest

import riftline
from benchmarks.s3_proxy import proxy_to
from riftline.partitioning.stages import counting
from riftline.partitioning.stages.kept_shards import KEPT
from riftline.storage.fetching import ahead
from riftline.storage.location import Location
from tests.support.runs import contents, planted_table

# Of the 4,000 that 32 shards may take, the rest is left for a larger export.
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
    assert requests.total() <= MOST_REQUESTS_A_SHARD * 32 + OTHER_REQUESTS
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
    monkeypatch.setattr(counting, "room_to_keep", lambda: 0)
    result, requests = run_counted(rclone, 4, threads=2)
    assert fetches_of_each_shard(requests) == [4 + 2] * 4
    assert contents(result) == expected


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
