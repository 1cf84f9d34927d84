"""Jobs on `dask scheduler` and `dask worker` processes."""

import os
import signal
import sys
import time
from pathlib import Path

import dask.dataframe
import pytest
from distributed import Client, LocalCluster, Security

import riftline
from riftline.errors import InputError, RiftlineError
from riftline.partitioning.runtime.scheduler import open_scheduler
from riftline.storage.location import Location
from riftline.storage.tables import read_table
from tests.support import services, topics
from tests.support.jobs import Job

TRIPWIRE = "--preload", Path(services.__file__).with_name("tripwire.py")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "2s")


@pytest.fixture
def job(tmp_path):
    return Job(Location.parse(tmp_path))


@pytest.fixture(scope="module")
def shared_scheduler(tmp_path_factory):
    with services.DaskCluster(tmp_path_factory.mktemp("bare")) as started:
        yield started


@pytest.fixture
def bare(shared_scheduler):
    """A scheduler without workers."""
    yield shared_scheduler
    shared_scheduler.remove_workers()


def test_a_cluster_on_s3_gives_the_result_of_local_threads(cluster, s3):
    job = Job(s3.folder())
    finished = job.command(f"--scheduler={cluster.address}", "--shards=5")
    assert finished.returncode == 0, finished.stderr
    job.assert_undisturbed()
    assert services.SECRET not in finished.stderr + cluster.log


def test_a_dask_frame_is_computed_on_the_cluster(cluster, job):
    frame = dask.dataframe.from_pandas(read_table(job.export).to_pandas(), npartitions=3)
    riftline.run(frame, job.out.url, find="cohesive:electron", scheduler=cluster.address)
    job.assert_undisturbed()


@pytest.mark.parametrize("scheduler", ["none", "client", "address"])
@pytest.mark.parametrize("living", ["shuffled", "persisted"])
def test_a_frame_may_live_on_the_users_own_client(cluster, job, living, scheduler):
    with Client(cluster.address) as client:
        frame = dask.dataframe.from_pandas(read_table(job.export).to_pandas(), npartitions=3)
        frame = frame.shuffle("src") if living == "shuffled" else frame.persist().dropna()
        chosen = {"none": None, "client": client, "address": cluster.address}[scheduler]
        riftline.run(frame, job.out.url, find="cohesive:electron", scheduler=chosen)
        assert len(frame) == len(read_table(job.export))  # the client and its data are still there
    job.assert_undisturbed()


def test_a_cluster_object_grows_from_no_workers(cluster, job):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=1, **loopback) as adaptive:
        adaptive.adapt(minimum=0, maximum=1, interval="200ms", wait_count=50)
        job.run(scheduler=adaptive)
        job.assert_undisturbed()
        with Client(cluster.address):
            frame = dask.dataframe.from_pandas(read_table(job.export).to_pandas()).persist()
            with pytest.raises(InputError, match="on another cluster"):
                riftline.run(frame, job.out.url, scheduler=adaptive, overwrite=True)


def test_no_task_outlives_a_failure(cluster, tmp_path):
    def task():
        try:
            os.mkdir(tmp_path / "first")
        except FileExistsError:
            (tmp_path / f"started-{os.urandom(4).hex()}").touch()
            time.sleep(0.5)
            (tmp_path / f"finished-{os.urandom(4).hex()}").touch()
        else:
            raise InputError("bad row")

    with open_scheduler(cluster.address, 1, Location.parse(tmp_path)) as scheduler:
        assert scheduler.threads == 2
        with pytest.raises(InputError, match="bad row"):
            scheduler.run([(task,)] * 40, print)
        started, finished = (len(list(tmp_path.glob(f"{w}-*"))) for w in ("started", "finished"))
    assert started == finished < 20


def test_a_worker_is_killed_during_the_shuffle_and_another_during_counting(bare, folder, tmp_path):
    job, wire = Job(folder), tmp_path / "wire"
    workers = bare.add_workers(3, *TRIPWIRE, TRIPWIRE_FILE=str(wire))
    wire.write_text("merged/")
    with job.suspended_before("checkpoints/shard", f"--scheduler={bare.address}") as driver:
        assert not wire.exists()
        wire.write_text("node-supports/")
        assert driver.finish() == 0
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, -9, 0]
    job.assert_undisturbed()


def test_a_worker_is_killed_while_it_judges_topics(bare, tmp_path, topic_nights):
    wire = tmp_path / "wire"
    workers = bare.add_workers(2, *TRIPWIRE, TRIPWIRE_FILE=str(wire))
    wire.write_text("judged/")
    with Client(bare.address, set_as_default=False) as client:
        result = riftline.run(topics.night(0), tmp_path / "out", scheduler=client, **topics.OPTIONS)
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, 0]
    assert topics.tables(result) == topics.tables(topic_nights[0])


def test_calls_start_in_their_order(bare, tmp_path):
    def note(number):
        with (tmp_path / "order").open("a") as file:
            print(number, file=file)

    bare.add_workers(1)
    for target in bare.address, None:
        with open_scheduler(target, 1, Location.parse(tmp_path)) as scheduler:
            scheduler.run([(note, number) for number in range(12)], int)
    assert list(map(int, (tmp_path / "order").read_text().split())) == 2 * list(range(12))


@pytest.mark.usefixtures("impatient")
def test_a_wrong_address_fails_early(job):
    address = f"tcp://127.0.0.1:{services.free_port()}"
    with pytest.raises(RiftlineError, match=f"No Dask scheduler answers at {address}"):
        job.run(scheduler=address)
    with pytest.raises(InputError, match="Give tcp://HOST:PORT"):
        job.run(scheduler="htp://127.0.0.1:1")
    assert not job.out.exists()


def test_a_cluster_without_workers_fails_early_and_says_what_it_waits_for(bare, job, caplog):
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}),
        caplog.at_level("INFO", "riftline"),
        pytest.raises(RiftlineError, match="has no workers, after 4 s"),
    ):
        job.run(scheduler=bare.address)
    assert "waiting up to 4 s for the cluster, which has no workers" in caplog.text
    assert not job.out.exists()


def test_a_cluster_that_loses_its_last_worker_does_not_hang(bare, tmp_path, monkeypatch):
    monkeypatch.setattr("riftline.partitioning.runtime.cluster._WORKER_PATIENCE_FACTOR", 0.3)
    bare.add_workers(1)
    with (
        open_scheduler(bare.address, 1, Location.parse(tmp_path)) as scheduler,
        pytest.raises(RiftlineError, match="has no workers"),
    ):
        scheduler.run([(os._exit, 1)], print)


def test_a_worker_that_stays_paused_does_not_hang_the_job(bare, tmp_path, monkeypatch):
    def fill_memory():
        sys.modules["ballast"] = b"x" * (250 << 20)
        time.sleep(1)

    monkeypatch.setattr("riftline.partitioning.runtime.cluster._WORKER_PATIENCE_FACTOR", 0.3)
    bare.add_workers(1, "--memory-limit=400MiB")
    with (
        open_scheduler(bare.address, 1, Location.parse(tmp_path)) as scheduler,
        pytest.raises(RiftlineError, match="paused 1 of 1 workers for lack of memory"),
    ):
        scheduler.run([(fill_memory,)] * 3, print)


def test_a_frozen_scheduler_does_not_hang_the_job(tmp_path, monkeypatch):
    monkeypatch.setattr("riftline.partitioning.runtime.cluster._WORKER_PATIENCE_FACTOR", 2)
    with services.DaskCluster(tmp_path) as own, Client(own.address) as client:
        own.add_workers(1)
        with (
            dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
            open_scheduler(client, 1, Location.parse(tmp_path)) as scheduler,
        ):
            own.scheduler.send_signal(signal.SIGSTOP)
            with pytest.raises(RiftlineError, match="Lost the Dask scheduler"):
                scheduler.run([(int,)], print)
            own.scheduler.send_signal(signal.SIGCONT)


def test_a_worker_with_another_version_fails_early(bare, job, tmp_path):
    metadata = tmp_path / "site" / "riftline-0.0.1.dist-info" / "METADATA"
    metadata.parent.mkdir(parents=True)
    metadata.write_text("Name: riftline\nVersion: 0.0.1\n")
    bare.add_workers(1, PYTHONPATH=str(tmp_path / "site"))
    with pytest.raises(RiftlineError, match=r"Worker tcp://\S+ has Riftline 0\.0\.1"):
        job.run(scheduler=bare.address)


def test_a_worker_without_access_to_the_store_fails_early(bare, rclone):
    job = Job(rclone.folder())
    job.storage_options = {}
    bare.add_workers(1, **rclone.variables | {"AWS_SECRET_ACCESS_KEY": "wrong"})
    failed = job.command(f"--scheduler={bare.address}", **rclone.variables)
    assert failed.returncode == 1
    assert "has no access to the store" in failed.stderr
    assert job.out.names() == []


def write_certificate(folder):
    """One self-signed certificate, as the authority and for every role."""
    security = Security.temporary()
    (folder / "cert.pem").write_text(security.tls_ca_file)
    (folder / "key.pem").write_text(security.tls_client_key)
    settings = {"CA_FILE": folder / "cert.pem"}
    for role in "CLIENT", "SCHEDULER", "WORKER":
        settings |= {f"{role}__CERT": folder / "cert.pem", f"{role}__KEY": folder / "key.pem"}
    return {f"DASK_DISTRIBUTED__COMM__TLS__{name}": str(path) for name, path in settings.items()}


def test_tls_and_a_scheduler_that_dies(job, tmp_path):
    tls = write_certificate(tmp_path)
    with services.DaskCluster(tmp_path, "tls", **tls) as secure:
        secure.add_workers(1)
        with pytest.raises(RiftlineError, match=r"TLS|tls"):
            job.run(scheduler=secure.address)
        flag = f"--scheduler={secure.address}"
        with job.suspended_before("checkpoints/merge", flag, **tls) as driver:
            secure.scheduler.kill()
            assert driver.finish() == 1
            assert "Lost the Dask scheduler" in driver.log
    job.run()
    job.assert_undisturbed()
