import subprocess
import sys
from unittest import mock

import pytest
from numba.core.event import trigger_event

from riftline.cli import first_run
from riftline.cli.rehearsal import rehearse
from riftline.options import Options
from tests.support import services


def started_by(compilations, **options):
    """The processes that a run starts, which have all ended by now."""
    started, start = [], first_run._start_rehearsal

    def record(options):
        started.append(start(options))
        return started[-1]

    with (
        mock.patch.object(first_run, "_start_rehearsal", record),
        first_run.compiling_ahead(Options.parse(options)),
    ):
        for _ in range(compilations):
            with trigger_event("numba:compile"):
                pass
    assert all(process.returncode is not None for process in started)
    return started


def test_one_rehearsal_takes_the_analyses_from_the_last_back():
    options = {"find": ["cohesive:atom", "polarity:greedy"], "threads": 2}
    (rehearsal,) = started_by(3, **options)
    assert rehearsal.args[-2:] == ["polarity:greedy", "cohesive:atom"]


def test_no_rehearsal_starts_where_it_cannot_help():
    assert not started_by(0, threads=2)
    assert not started_by(1, threads=1)
    assert not started_by(1, threads=2, find="triangles")
    with mock.patch.object(first_run, "is_shared", return_value=False):
        assert not started_by(1, threads=2)


def test_a_run_goes_on_if_no_process_can_start(tmp_path):
    with mock.patch.object(sys, "executable", str(tmp_path / "missing")):
        assert not started_by(1, threads=2)


@pytest.mark.slow
def test_a_rehearsal_passes_over_an_analysis_that_needs_options():
    with mock.patch("riftline.analyses.dispatch.find_answer") as find:
        rehearse(["niche:ego-prox-ds", "polarity:greedy"])
    assert [call.args[1:] for call in find.call_args_list] == [("polarity", "greedy")]


@pytest.mark.slow
def test_a_rehearsal_fills_the_cache_unless_its_run_is_gone(tmp_path):
    line = [sys.executable, "-m", "riftline.cli.rehearsal", "polarity:greedy"]
    env = services.environment(NUMBA_CACHE_DIR=tmp_path)
    subprocess.run(line, input=b"", env=env, check=True, timeout=services.PATIENCE)
    assert not list(tmp_path.rglob("greedy.*.nbc"))
    with subprocess.Popen(line, stdin=subprocess.PIPE, env=env) as rehearsal:
        assert rehearsal.wait(services.PATIENCE) == 0
    assert list(tmp_path.rglob("greedy.*.nbc"))
