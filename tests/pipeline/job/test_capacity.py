from types import SimpleNamespace

import psutil
import pytest

from riftline.errors import InputError, RiftlineError
from riftline.job import capacity
from riftline.storage.location import Location
from tests.support.jobs import Job

GIB = 1 << 30


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/slurm/job/step", {"slurm/job/memory.max": GIB, "slurm/job/step/memory.max": "max"}),
        ("3:cpu:/a\n2:memory:/unit", {"memory/unit/memory.limit_in_bytes": GIB}),
        ("2:memory:/docker/unseen", {"memory/memory.limit_in_bytes": GIB}),
        ("0::/", {"memory.max": GIB, "another/memory.max": 1}),
    ],
)
def test_the_limit_of_any_enclosing_cgroup_counts(tmp_path, monkeypatch, membership, limits):
    for name, content in (limits | {"own": membership}).items():
        (Location.parse(tmp_path) / name).write_bytes(f"{content}\n".encode())
    monkeypatch.setattr(capacity, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(capacity, "_CGROUP_ROOT", tmp_path)
    with pytest.raises(InputError, match=r"it has 1\.00 GiB"):
        capacity.check_size(10**6, 10**8)


def test_a_passing_shortage_of_memory_keeps_the_work(tmp_path, monkeypatch):
    job = Job(Location.parse(tmp_path))
    rss = psutil.Process().memory_info().rss
    crowded = SimpleNamespace(total=64 * GIB, available=(100 << 20) - rss)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: crowded)
    with pytest.raises(RiftlineError, match="just now") as failure:
        job.run()
    assert failure.value.exit_code == 1
    assert job.work_files("checkpoints/")


@pytest.mark.parametrize(("kind", "mapped"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_counts_less_what_is_mapped_and_unused(monkeypatch, kind, mapped):
    used = SimpleNamespace(**{"rss": GIB // 4, "vms": 0, "data": 0, mapped: GIB})
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: used)
    monkeypatch.setattr(
        psutil.Process,
        "rlimit",
        lambda _, asked: (2 * GIB if asked == getattr(psutil, kind) else psutil.RLIM_INFINITY, -1),
    )
    with pytest.raises(InputError, match=r"it has 1\.25 GiB.*ulimit"):
        capacity.check_size(10**6, 10**8)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_memory_that_runs_out_is_named_with_the_limit(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setenv("RIFTLINE_MEMORY_LIMIT", "3GiB")
    monkeypatch.setattr("riftline.job.run.make_store", fail)
    with pytest.raises(RiftlineError, match=r"memory ran out.*about 3\.00 GiB") as failure:
        Job(Location.parse(tmp_path)).run()
    assert failure.value.exit_code == 1
