"""What Riftline needs of a store, on every kind of store."""

import contextlib
import functools
import gzip
import os
import time
from typing import NamedTuple

import pytest

import riftline
from riftline.errors import InputError, RiftlineError
from riftline.storage import retries
from riftline.storage.exports.files import File
from riftline.storage.exports.listing import list_inputs
from riftline.storage.filesystems import drivers
from riftline.storage.location import Location
from riftline.storage.output import lease
from tests.support import stores
from tests.support.faulty_proxy import Rewritten, faulty_proxy
from tests.support.jobs import Job, write_export

OBJECT_STORES = ["s3", "gcs", "azure"]
WRITABLE = ["disk", *OBJECT_STORES]
READ_ONLY = ["http", "plain http", "sftp"]
SERVERS = {
    "gcs": stores.gcs_server,
    "azure": stores.azure_server,
    "sftp": stores.sftp_server,
    "http": functools.partial(stores.web_server, handler=stores.RangeHandler),
    "plain http": functools.partial(stores.web_server, handler=stores.PlainHandler),
}
TIES = b"src,dst,sign\na,b,1\nb,c,1\na,c,1\n"
OTHER_TIES = TIES.replace(b"a,c", b"a,d")


class Place(NamedTuple):
    folder: Location
    behind: Location  # the same files, where the test can write them
    server: object = None

    def put(self, name, data):
        (self.behind / name).write_bytes(data)
        return self.folder / name


@pytest.fixture(scope="module")
def places(tmp_path_factory, s3):
    """Gives an empty Place on a kind of store, whose server starts when it is first needed."""
    with contextlib.ExitStack() as running:

        @functools.cache
        def start(kind):
            home = tmp_path_factory.mktemp("server")
            return home, s3 if kind == "s3" else running.enter_context(SERVERS[kind](home))

        def new_place(kind):
            if kind == "disk":
                return Place(*[Location.parse(tmp_path_factory.mktemp("disk") / "store")] * 2)
            home, server = start(kind)
            folder = server.folder()
            served = Location.parse(home / "data" / folder.url.rpartition("/")[2])
            return Place(folder, served if kind in READ_ONLY else folder, server)

        yield new_place


@pytest.fixture
def place(request, places):
    return places(request.param)


def on(*kinds):
    return pytest.mark.parametrize("place", kinds, indirect=True)


@pytest.fixture
def no_pauses(monkeypatch):
    """Each client would go on trying for a minute."""
    monkeypatch.setattr(retries, "PAUSES", (0,))
    monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
    monkeypatch.setattr("gcsfs.retry.errs", set())
    backoff = "azure.storage.blob._shared.policies_async.ExponentialRetry.get_backoff_time"
    monkeypatch.setattr(backoff, lambda *_: 0)


@contextlib.contextmanager
def behind_proxy(place, choose_fault):
    with faulty_proxy(place.server.port, choose_fault) as proxy:
        url = place.folder.url.replace(f":{place.server.port}/", f":{proxy.server_port}/")
        once = {"s3": {"config_kwargs": {"retries": {"total_max_attempts": 1}}}}
        yield Location.parse(url, place.server.through(proxy.server_port) | once)


def count(source, out, **options):
    """The positive triangles that a job finds. Each of the two brings its own options."""
    sections = {each.url: each.options for each in (source, out) if not each.is_local}
    done = riftline.run(source.url, out.url, find="triangles", storage_options=sections, **options)
    return done.summary["graph"]["triangles"]["ppp"]


@on(*WRITABLE, *READ_ONLY)
def test_listing_and_reading_ranges(place):
    content = {"day/a.csv": bytes(range(200)), "day/hour/b.csv": b"second", "day/empty.csv": b""}
    for name, data in (content | {"day-2/c.csv": b"beside it", "day/_SUCCESS": b""}).items():
        place.put(name, data)
    (files,) = list_inputs([place.folder / "day"])
    assert {f.location.url: f.size for f in files} == {
        (place.folder / name).url: len(data) for name, data in content.items()
    }
    assert list_inputs([place.folder / "day/a*.csv"]) == [files[:1]]
    assert [files[0].read(start, start + 7) for start in (0, 193)] == [
        bytes(range(7)),
        bytes(range(193, 200)),
    ]
    assert not (place.folder / "da").exists()
    with pytest.raises(InputError, match="does not exist"):
        list_inputs([place.folder / "night"])


@on(*WRITABLE, *READ_ONLY)
def test_a_version_stays_until_the_content_changes(place):
    place.put("day/ties.csv", TIES)
    ((listed,),) = list_inputs([place.folder / "day"])
    assert File.at(listed.location) == listed
    place.put("day/ties.csv", OTHER_TIES)
    if listed.location.url.startswith("sftp"):  # whose times are whole seconds
        os.utime((place.behind / "day/ties.csv").url, (0, time.time() + 1))
    with pytest.raises(RiftlineError, match="changed while it was being read"):
        listed.check_unchanged()


@on(*WRITABLE)
def test_writing_copying_and_deleting(place):
    folder = place.folder
    assert (folder.names(), folder.sizes()) == ([], {})
    for name in "a/x", "a/y [1]", "a/deep/z", "a.json", "ab/x":
        place.put(name, b"old")
    assert place.put("a/x", b"newer").read_bytes() == b"newer"
    assert folder.names() == ["a", "a.json", "ab"]
    assert (folder / "a").names() == ["deep", "x", "y [1]"]
    assert (folder / "a.json").sizes() == {"": 3}
    (folder / "a").transfer_files(["x", "y [1]"], folder / "b")
    (folder / "a").remove()
    folder.remove_files(["a.json", "never there"])
    assert folder.sizes() == {"ab/x": 3, "b/x": 5, "b/y [1]": 3}
    with pytest.raises(FileNotFoundError):
        (folder / "a/x").read_bytes()


@on("gcs", "azure")
def test_a_whole_job_and_the_same_again(place):
    job = Job(place.folder)
    first = job.run()
    job.assert_undisturbed()
    assert job.run().summary == first.summary


@on(*READ_ONLY)
def test_input_and_output_on_different_stores(place, places):
    write_export(place.behind / "export")
    job = Job(places("s3").folder)
    job.export = place.folder / "export"
    job.storage_options |= {"sftp": place.folder.options, "max_concurrency": "4"}
    job.run()
    job.assert_undisturbed()


@on(*READ_ONLY)
def test_out_must_be_on_a_store_that_can_be_written(place):
    with pytest.raises(InputError, match="only reads this kind of URL"):
        count(place.put("ties.csv", TIES), place.folder / "out")


@on("http", "plain http")
def test_a_changed_download_of_the_same_size_and_date_is_another_job(place, places):
    out = places("disk").folder
    for ties, triangles in (TIES, 1), (TIES, 1), (OTHER_TIES, 0):
        source = place.put("ties.csv", ties)
        os.utime((place.behind / "ties.csv").url, (0, 0))
        assert count(source, out, overwrite=ties != TIES) == triangles
    with pytest.raises(InputError, match="different job"):
        count(place.folder / "ties.csv?day=2", out)


@on("gcs")
def test_an_object_with_a_content_encoding_is_read(place, places):
    source = place.folder / "ties.csv"
    encoding = {"content_encoding": "gzip"}
    source.fs.pipe_file(source.path, gzip.compress(TIES), fixed_key_metadata=encoding)
    assert source.info()["contentEncoding"] == "gzip"
    assert count(source, places("disk").folder) == 1


@on(*OBJECT_STORES, "http")
@pytest.mark.parametrize(("fault", "exit_code"), [("403", 2), ("429", 1), ("503", 1)])
@pytest.mark.usefixtures("no_pauses")
def test_only_a_refusal_is_final(place, places, fault, exit_code):
    here = places("disk")
    place.put("ties.csv", TIES)
    with behind_proxy(place, lambda *_: fault) as faulty:
        jobs = [(faulty / "ties.csv", here.folder / "out")]
        if place.folder is place.behind:
            jobs.append((here.put("ties.csv", TIES), faulty / "out"))
        for source, out in jobs:
            with pytest.raises(RiftlineError) as failure:
                count(source, out)
            assert failure.value.exit_code == exit_code, failure.value
            assert "does not exist" not in str(failure.value)


@on(*OBJECT_STORES)
@pytest.mark.parametrize(("fault", "exit_code"), [("403", 2), ("503", 1)])
@pytest.mark.usefixtures("no_pauses")
def test_the_same_holds_in_the_middle_of_a_run_and_the_work_is_kept(place, fault, exit_code):
    place.put("ties.csv", TIES)

    def spoil(method, path):
        return fault if "checkpoints" in path and "rank" in path else None

    with behind_proxy(place, spoil) as faulty, pytest.raises(RiftlineError) as failure:
        count(faulty / "ties.csv", faulty / "out")
    assert failure.value.exit_code == exit_code, failure.value
    assert any("checkpoints" in name for name in (place.folder / "out").sizes())


@on(*OBJECT_STORES)
def test_rights_on_the_input_alone_are_enough(place, places):
    place.put("day/ties.csv", TIES)
    with behind_proxy(place, lambda _, path: "403" if "_delta_log" in path else None) as faulty:
        assert count(faulty / "day", places("disk").folder) == 1


@on("s3")
@pytest.mark.parametrize("spoilt", ["ties.csv", "out"])
def test_an_expired_token_may_pass(place, spoilt):
    place.put("ties.csv", TIES)

    def expire(method, path):
        return "expired" if spoilt in path and method != "HEAD" else None

    with (
        behind_proxy(place, expire) as faulty,
        pytest.raises(RiftlineError, match="credentials have expired") as failure,
    ):
        count(faulty / "ties.csv", faulty / "out")
    assert failure.value.exit_code == 1


@on(*OBJECT_STORES)
def test_a_run_that_may_not_delete_is_refused_before_any_work(place, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0)
    place.put("ties.csv", TIES)

    def forbid_deleting(method, path):
        return "403" if method == "DELETE" else "none deleted" if "?delete" in path else None

    with behind_proxy(place, forbid_deleting) as faulty:
        for _ in range(2):  # the second try meets the claim that the first could not delete
            with pytest.raises(InputError, match="list, read, write and delete"):
                count(faulty / "ties.csv", faulty / "out")
    assert not any("scratch" in name for name in (place.folder / "out").sizes())


@on("azure")
@pytest.mark.parametrize(
    ("answers", "failure"),
    [
        (["pending", "pending", "pending", "success"], None),
        (["pending", "failed", "pending", "success"], None),
        (["copy pending", "pending", "success", "success"], None),
        (["pending", "failed", "pending", "aborted"], "ended as aborted"),
    ],
)
@pytest.mark.usefixtures("no_pauses")
def test_an_azure_copy_is_awaited_and_made_again_if_it_fails(place, monkeypatch, answers, failure):
    monkeypatch.setattr(drivers, "_COPY_POLL_SECONDS", 0)
    place.put("staged/a", TIES)
    place.put("out/a", b"")
    left = list(answers)

    def report(method, path):
        if not path.endswith("out/a"):
            return None
        status = left.pop(0)
        return status if status == "copy pending" else Rewritten([("x-ms-copy-status", status)])

    outcome = pytest.raises(OSError, match=failure) if failure else contextlib.nullcontext()
    with behind_proxy(place, report) as faulty, outcome:
        (faulty / "staged").transfer_files(["a"], faulty / "out")
    assert left == []
    assert (place.folder / ("staged/a" if failure else "out/a")).read_bytes() == TIES


@on("azure")
@pytest.mark.usefixtures("no_pauses")
def test_an_azure_copy_that_stands_still_is_aborted(place, monkeypatch):
    monkeypatch.setattr(drivers, "SILENCE_SECONDS", 0)
    monkeypatch.setattr(drivers, "_COPY_POLL_SECONDS", 0)
    place.put("staged/a", TIES)
    paths = []

    def stall(method, path):
        paths.append(path)
        return Rewritten([("x-ms-copy-status", "pending")])

    with behind_proxy(place, stall) as faulty, pytest.raises(TimeoutError, match="stands still"):
        (faulty / "staged").transfer_files(["a"], faulty / "out")
    assert "comp=copy" in paths[-1]


@on("sftp")
def test_sftp_connects_again_and_a_wrong_password_is_final(place, places):
    source = place.put("ties.csv", TIES)
    source.fs.client.close()
    assert source.read_bytes() == TIES
    wrong = Location(source.url, {**source.options, "password": "wrong"})
    with pytest.raises(InputError, match="access was refused"):
        count(wrong, places("disk").folder)


@on("s3", "http", "sftp")
def test_a_misspelt_option_is_bad_input(place, places):
    source = place.put("ties.csv", TIES)
    with pytest.raises(InputError, match="endpoint_ulr"):
        count(Location(source.url, {**source.options, "endpoint_ulr": "x"}), places("disk").folder)
