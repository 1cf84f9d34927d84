"""Real drivers that are killed, stopped or raced, on local disk and on S3."""

import re

import pytest

from riftline.errors import RiftlineError
from riftline.storage.output import lease
from tests.support.jobs import FIND, Job, essence, graph_tables, undisturbed, write_export

STAGES = "read", "number", "merge", "rank", "shard", "count", "tables"
# rclone ignores conditional puts, which makes it the harder case for a lease.
on_disk_and_rclone = pytest.mark.parametrize("folder", ["disk", "rclone"], indirect=True)


def stages_in(log, event):
    return set(re.findall(rf"stage (\S+): {event}", log))


def test_the_driver_is_killed_at_each_stage(folder):
    """Each try dies with a stage's files written but not yet recorded, and the next resumes."""
    job = Job(folder, seed=1)
    job.run()
    write_export(job.export)
    recorded = set()
    for stage in *STAGES, FIND, None:
        if stage not in recorded:  # the last two run side by side
            write = f"checkpoints/{stage.partition(':')[0]}" if stage else "journal.json"
            with job.suspended_before(write, "--overwrite") as driver:
                assert stages_in(driver.log, "started").isdisjoint(recorded)
            checkpoints = [path.rpartition("checkpoints/")[2] for path in job.out.sizes()]
            recorded = {each for each in (*STAGES, FIND) if each.replace(":", "-") in checkpoints}
    assert recorded == {*STAGES, FIND}
    assert essence(job.out) == undisturbed(1)

    with job.suspended_before("out/summary.json", "--overwrite"):
        assert "summary.json" not in job.out.names()
    job.run()
    job.assert_undisturbed()


def test_sigterm_releases_the_lease_and_keeps_the_work(folder, caplog):
    job = Job(folder)
    with job.suspended_before("node-supports/") as driver:
        driver.process.terminate()
        assert driver.finish() == 1
        assert "resumes" in driver.log
    assert job.out.names() == [".riftline"]
    assert (job.out / ".riftline" / "lease").sizes() == {}
    with caplog.at_level("INFO", "riftline"):
        job.run(shards=3)
    assert stages_in(caplog.text, "finished by an earlier try") == set(STAGES[:5])
    job.assert_undisturbed()


@pytest.mark.parametrize("folder", ["disk"], indirect=True)
def test_changed_input_reuses_no_work(folder):
    job = Job(folder, seed=1)
    with job.suspended_before("checkpoints/count"):
        pass
    write_export(job.export)
    job.run()
    job.assert_undisturbed()


def test_an_input_file_is_replaced_while_it_is_read(folder):
    job = Job(folder, seed=1)
    with job.suspended_before(".claim") as driver:  # the files are listed, but not read yet
        write_export(job.export)
        assert driver.finish() == 1
        assert "changed while it was being read" in driver.log
    assert "summary.json" not in job.out.names()
    job.run()
    job.assert_undisturbed()


@on_disk_and_rclone
def test_two_runs_race_for_one_out(folder):
    job = Job(folder)
    with (
        job.suspended_before(".claim") as first,
        job.suspended_before(".claim", "--find=triangles") as second,
    ):
        first.resume()
        codes = second.finish(), first.finish()
        loser = second if codes[0] else first
        assert sorted(map(bool, codes)) == [False, True]
        assert "different job" in loser.log or "Another run" in loser.log
    if loser is first:
        assert graph_tables(essence(job.out)) == graph_tables(undisturbed())
        job.run(overwrite=True)
    job.assert_undisturbed()


@on_disk_and_rclone
def test_a_frozen_run_is_replaced_and_does_no_harm_when_it_wakes(folder, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.5)
    job = Job(folder, seed=1)
    with job.suspended_before("report.html") as frozen:
        write_export(job.export)
        job.run()
        assert frozen.finish() == 1
        assert "took over" in frozen.log
    job.run()
    job.assert_undisturbed()


def test_python_callers_get_a_riftline_error_for_a_busy_folder(folder, monkeypatch):
    monkeypatch.setattr(lease, "PULSE_SECONDS", 0.1)
    job = Job(folder)
    with (
        lease.Lease(job.out / ".riftline" / "lease", job.out).held(),
        pytest.raises(RiftlineError, match="Another run") as failure,
    ):
        job.run()
    assert failure.value.exit_code == 1
