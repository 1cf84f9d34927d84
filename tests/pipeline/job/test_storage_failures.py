"""Stores that fail, fill up or lose data: the result is the undisturbed one, or there is none."""

import itertools
import os
import sys
import zlib
from collections import Counter

import pytest

from riftline.errors import InputError, RiftlineError
from riftline.job import run as job_module
from riftline.storage import retries
from riftline.storage.location import Location
from tests.support import services
from tests.support.commands import run_with_mounts
from tests.support.faulty_proxy import FAULTS, faulty_proxy
from tests.support.jobs import Job, essence, undisturbed, write_export

# One try for each request, so that the faults get past botocore and reach Riftline.
NO_CLIENT_RETRIES = {"config_kwargs": {"retries": {"total_max_attempts": 1}}}


def through(proxy):
    return {"endpoint_url": f"http://127.0.0.1:{proxy.server_port}"}


@pytest.mark.parametrize(("place", "client"), [("export", {}), ("out", NO_CLIENT_RETRIES)])
def test_s3_errors_and_dropped_connections_are_ridden_out(s3, monkeypatch, place, client):
    # One operation makes several requests, and by chance each of them may be spoilt.
    monkeypatch.setattr(retries, "PAUSES", (0.01,) * 6)
    tries, faults = Counter(), itertools.cycle(FAULTS)

    def spoil_first_tries(method, path):
        tries[method, path] += 1
        is_chosen = place == "export" or zlib.crc32(f"{method} {path}".encode()) % 4 == 0
        return next(faults) if place in path and is_chosen and tries[method, path] == 1 else None

    job = Job(s3.folder())
    with faulty_proxy(s3.port, spoil_first_tries) as proxy:
        job.run(storage_options=s3.options | through(proxy) | client)
    assert all(proxy.injected[fault] for fault in FAULTS)
    job.assert_undisturbed()


@pytest.mark.parametrize(
    ("fault", "first_to_fail"),
    [("500", "merged/"), ("503", "out/nodes.parquet/part"), ("drop request", "read/")],
)
def test_a_lasting_s3_outage_is_a_clear_failure_and_a_retry_finishes(
    s3, monkeypatch, fault, first_to_fail
):
    monkeypatch.setattr(retries, "PAUSES", (0.01,))
    monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
    monkeypatch.setattr("riftline.storage.output.lease.EXPIRY_SECONDS", 0.1)
    outage = []

    def fail_from_then_on(method, path):
        if method == "PUT" and first_to_fail in path:
            outage.append(path)
        return fault if outage else None

    job = Job(s3.folder())
    with (
        faulty_proxy(s3.port, fail_from_then_on) as proxy,
        pytest.raises(RiftlineError, match="storage failed") as failure,
    ):
        job.run(storage_options=s3.options | through(proxy) | NO_CLIENT_RETRIES)
    assert failure.value.exit_code == 1
    assert "summary.json" not in job.out.names()
    job.run()
    job.assert_undisturbed()


FILL_UP = """
mount -t tmpfs -o size=2m tmpfs "$DISK" && cp -r "$OLD" "$DISK/out" || exit 99
head -c 2m /dev/zero > "$DISK/filler"; truncate -s -40k "$DISK/filler"
"$@" 2> "$KEPT/error"; echo "exit $?" >> "$KEPT/error"; cp -r "$DISK/out" "$KEPT/when-full"
rm "$DISK/filler"
"$@" && cp -r "$DISK/out" "$KEPT/out"
"""


def test_a_full_disk_keeps_the_earlier_result_and_a_retry_finishes(tmp_path):
    """A 2 MB filesystem, mounted where only the test's own shell sees it."""
    disk, kept = tmp_path / "disk", Location.parse(tmp_path / "kept")
    os.makedirs(disk), os.makedirs(kept.url)
    job = Job(Location.parse(tmp_path), seed=1)
    job.run()
    write_export(job.export)
    old, job.out = job.out, Location.parse(disk / "out")
    command = sys.executable, "-m", "riftline", *job.arguments("--overwrite")
    shell = run_with_mounts(
        FILL_UP,
        command,
        DISK=str(disk),
        OLD=old.url,
        KEPT=kept.url,
    )
    assert shell.returncode == 0, shell.stderr
    error = (kept / "error").read_bytes().decode()
    assert "No space left" in error
    assert "Traceback" not in error
    assert error.endswith("exit 1\n")
    assert essence(kept / "when-full") == undisturbed(1)
    assert essence(kept / "out") == undisturbed()


def delete(file):
    file.remove()


def corrupt(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 0xFF
    file.write_bytes(bytes(content))


class Interrupted(BaseException):
    pass


def interrupt_before_the_report(job, monkeypatch):
    def interrupt(*_, **__):
        raise Interrupted

    with monkeypatch.context() as patch:
        patch.setattr(job_module, "render_report", interrupt)
        with pytest.raises(Interrupted):
            job.run()


@pytest.mark.parametrize(
    ("folder", "damage", "file"),
    [
        *itertools.product(
            ["disk"],
            [delete, corrupt],
            ["0_targets/c/", "1_supports/c/", "edges.parquet/", "members/", "checkpoints/rank"],
        ),
        ("s3", corrupt, "edges.parquet/"),
    ],
    indirect=["folder"],
)
def test_work_that_is_damaged_between_tries_is_done_again(folder, monkeypatch, damage, file):
    job = Job(folder)
    interrupt_before_the_report(job, monkeypatch)
    damage(job.work_files(file)[0])
    job.run(shards=1)
    job.assert_undisturbed()


@pytest.mark.parametrize(
    ("folder", "damage"), [("disk", corrupt), ("s3", delete)], indirect=["folder"]
)
def test_a_chunk_that_is_damaged_during_the_run_is_made_again(folder, damage):
    job = Job(folder)
    with job.suspended_before("checkpoints/shard") as driver:
        damage(job.work_files("1_targets/c/")[0])
        assert driver.finish() == 0
        assert "missing or damaged" in driver.log
    job.assert_undisturbed()


@pytest.mark.parametrize(
    ("folder", "damage"), [("disk", delete), ("s3", corrupt)], indirect=["folder"]
)
def test_a_damaged_store_is_refused_as_input(folder, damage):
    job = Job(folder)
    job.run()
    damage(job.out / "graph.zarr/shard_0000_targets/c/0")
    job.export, job.out = job.out / "graph.zarr", folder / "second"
    with pytest.raises(InputError, match="shard_0000_targets is missing or damaged"):
        job.run()
    assert job.out.names() == []


def test_secrets_reach_no_log_and_no_output(rclone):
    """rclone checks the keys. They come from the environment here, and from flags elsewhere."""
    job = Job(rclone.folder())
    job.storage_options = {}
    previous = f"{job.out.url}-before?signature={services.SECRET}"
    finished = job.command(f"--previous={previous}", **rclone.variables)
    assert finished.returncode == 0, finished.stderr
    assert "summary.json" in job.out.names()
    stored = b"".join((job.out / path).read_bytes() for path in job.out.sizes())
    shown = finished.stdout + finished.stderr + stored.decode(errors="replace")
    assert services.SECRET not in shown
    assert services.KEY not in shown


def test_a_secret_that_an_error_quotes_is_hidden(tmp_path):
    job = Job(Location.parse(tmp_path))
    job.export = job.export / services.SECRET
    refused = job.command(f"--storage-option=secret={services.SECRET}")
    assert refused.returncode == 2
    assert "export/***" in refused.stderr
