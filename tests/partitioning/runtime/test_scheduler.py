import errno
import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import pytest

from riftline.errors import InputError, RiftlineError
from riftline.partitioning.runtime.processes import LocalProcesses, in_processes
from riftline.partitioning.runtime.threads import LocalThreads, give_way
from riftline.storage import retries
from riftline.storage.location import Location
from tests.support.commands import run_command


def test_arguments_are_opaque_but_delayed_ones_are_computed():
    done, looks_like_a_task = [], (len, "text")
    calls = [(repr, looks_like_a_task), (pow, dask.delayed(int)("2"), 5)]
    results = LocalThreads(2).run(calls, lambda: done.append(True))
    assert results == [repr(looks_like_a_task), 32]
    assert len(done) == 2


def test_processes_return_in_order_and_pass_on_errors():
    done, processes = [], LocalProcesses(2)
    own, power = processes.run([(os.getpid,), (pow, 2, 5)], lambda: done.append(True))
    assert (own != os.getpid(), power, len(done)) == (True, 32, 2)
    with pytest.raises(ValueError, match="invalid literal"):
        processes.run([(int, "x"), (time.sleep, 1000)], print)
    with pytest.raises(RiftlineError, match="fewer --threads"):
        processes.run([(os._exit, 1)], print)


def test_threads_stay_where_processes_cannot_serve(tmp_path, monkeypatch):
    threads, disk = LocalThreads(2), Location.parse(tmp_path)
    assert isinstance(in_processes(threads, disk), LocalProcesses)
    assert in_processes(threads, Location.parse("memory://out")) is threads
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert in_processes(threads, disk) is threads


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a niceness for each thread")
def test_giving_way_lowers_the_priority_of_that_threads_tasks_alone():
    def niceness_of_a_task():
        return LocalThreads(2).run([(os.nice, 0)], lambda: None)[0]

    usual = os.nice(0)
    with ThreadPoolExecutor(1, initializer=give_way) as background:
        assert background.submit(niceness_of_a_task).result() == min(usual + 10, 19)
    assert os.nice(0) == niceness_of_a_task() == usual


@pytest.mark.parametrize(
    ("error", "tries"),
    [(ConnectionResetError(), 3), (InputError("bad"), 1), (OSError(errno.ENOSPC, "full"), 1)],
)
def test_only_passing_errors_are_tried_again(monkeypatch, error, tries):
    monkeypatch.setattr(retries, "PAUSES", (0, 0))
    made = []

    def fail():
        made.append(True)
        raise error

    with pytest.raises(type(error)):
        LocalThreads(1).run([(fail,)], print)
    assert len(made) == tries


def test_no_task_outlives_a_failure():
    both_run, events = threading.Barrier(2), []

    def task():
        events.append("started")
        if both_run.wait() == 0:
            raise InputError("bad")
        time.sleep(0.2)
        events.append("finished")

    with pytest.raises(InputError):
        LocalThreads(2).run([(task,)] * 10, print)
    assert events == ["started", "started", "finished"]


def test_local_threads_do_without_distributed():
    script = (
        "import sys; from riftline.partitioning.runtime.scheduler import open_scheduler\n"
        "with open_scheduler(None, 2, None) as s: print(s.run([(abs, -1)], int))\n"
        "print('distributed' in sys.modules)"
    )
    assert run_command([sys.executable, "-c", script]).stdout == "[1]\nFalse\n"
