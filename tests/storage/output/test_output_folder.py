import itertools
import json
import os

import pytest

from riftline.errors import InputError, RiftlineError
from riftline.storage.location import Location
from riftline.storage.output.folder import OutputFolder
from riftline.storage.output.identity import Job


class Crash(BaseException):
    pass


def job(seed, source="monday"):
    return Job("1.0", [1, 1], source, {"seed": seed, "find": ["a", "b"]}, {"seed": 0})


def files_of(seed):
    """Two results share some paths, and each has some of its own."""
    shared = "report.html", "graph.zarr/zarr.json", "nodes.parquet/part-00000.parquet"
    own = f"graph.zarr/array{seed}/c/0", f"edges.parquet/part-0000{seed}.parquet"
    return {path: f"riftline {path} {seed}".encode() for path in (*shared, *own)}


def run(out, seed, overwrite=False, source="monday"):
    """Whether there was work to do."""
    with OutputFolder(out).claim(job(seed, source), overwrite) as attempt:
        if attempt is not None:
            (attempt.scratch / "shuffle").write_bytes(b"rows")
            for path, content in files_of(seed).items():
                (attempt.staging / path).write_bytes(content)
            attempt.publish({"options": job(seed).options})
        return attempt is not None


def contents(out):
    return {path: (out / path).read_bytes() for path in out.sizes() if path != "summary.json"}


def published_seed(out):
    if (out / "summary.json").exists():
        return json.loads((out / "summary.json").read_bytes())["options"]["seed"]
    return None


def test_the_same_job_is_done_once_and_leaves_no_scratch(folder):
    assert run(folder, 1)
    assert not run(folder, 1)
    assert not run(folder, 1, overwrite=True)
    assert contents(folder) == files_of(1)
    assert ".riftline" not in folder.names()


def test_a_different_job_is_refused_by_name(folder):
    run(folder, 1)
    with pytest.raises(InputError, match=r"\(--seed was 1 and is now 2\).*--overwrite"):
        run(folder, 2)
    with pytest.raises(InputError, match="the input differs"):
        run(folder, 1, source="tuesday")
    assert contents(folder) == files_of(1)


def test_overwrite_deletes_only_what_riftline_wrote(folder):
    out = folder / "night [1]"
    users = {"notes.txt": b"a", "edges.parquet/README": b"b", "graph.zarr/mine.txt": b"c"}
    run(out, 1)
    for path, content in users.items():
        (out / path).write_bytes(content)
    assert not run(out, 1)
    assert run(out, 2, overwrite=True)
    assert contents(out) == files_of(2) | users


@pytest.mark.parametrize("name", ["summary.json", "report.html", "edges.parquet/part-0.parquet"])
def test_a_users_file_with_our_name_is_refused_before_any_work(folder, name):
    (folder / name).write_bytes(b"{}")
    with pytest.raises(InputError, match=name.partition("/")[0]):
        OutputFolder(folder).claim(job(1), overwrite=True).__enter__()
    assert folder.sizes() == {name: 2}


@pytest.mark.parametrize("lost", ["summary.json", "graph.zarr/array1/c/0", "nodes.parquet"])
def test_a_result_that_lost_a_file_is_made_again(folder, lost):
    run(folder, 1)
    (folder / lost).remove()
    assert run(folder, 1)
    assert contents(folder) == files_of(1)


def test_work_is_kept_for_the_same_job_only(folder):
    def crash_in(seed):
        with OutputFolder(folder).claim(job(seed), False) as attempt:
            found = attempt.scratch.names()
            (attempt.scratch / f"from {seed}").write_bytes(b"")
            raise Crash(found)

    for seed, expected in (1, []), (1, ["from 1"]), (2, []), (1, []):
        with pytest.raises(Crash) as crash:
            crash_in(seed)
        assert crash.value.args == (expected,)


def test_bad_input_leaves_no_litter(tmp_path):
    def fail():
        with OutputFolder(Location.parse(tmp_path / "new" / "out")).claim(job(1), False) as attempt:
            (attempt.scratch / "rows").write_bytes(b"")
            raise InputError("bad row")

    with pytest.raises(InputError, match="bad row"):
        fail()
    assert os.listdir(tmp_path) == []


def test_bad_options_in_a_later_try_keep_the_earlier_work(tmp_path):
    out = Location.parse(tmp_path)

    def fail(error):
        with OutputFolder(out).claim(job(1), False) as attempt:
            (attempt.scratch / error.__name__).write_bytes(b"")
            raise error

    for error in Crash, InputError:
        with pytest.raises(error):
            fail(error)
    assert any(path.endswith("scratch/Crash") for path in out.sizes())


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_out_must_be_a_folder(tmp_path, out):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="folder"):
        run(Location.parse(tmp_path / out), 1)


def test_a_missing_bucket_wrong_keys_and_unknown_options_are_bad_input(rclone):
    for url, options in (
        ("s3://no-such-bucket/out", {}),
        ("s3://riftline/out", {"secret": "wrong"}),
        ("s3://riftline/out", {"endpoint": "misspelt"}),
    ):
        with pytest.raises(InputError, match="Check the bucket"):
            run(Location.parse(url, rclone.options | options), 1)


def crash_at_step(patch, step):
    """From the journal on, the given change to the store fails, and so does every later one."""
    steps = []

    def guarded(change):
        def guard(location, *arguments):
            if "/lease" not in location.url and (steps or location.url.endswith("journal.json")):
                steps.append(location)
                if len(steps) > step:
                    raise Crash
            return change(location, *arguments)

        return guard

    def one_by_one(change):
        return lambda location, names, *rest: [change(location, [n], *rest) for n in sorted(names)]

    for name in "write_bytes", "remove":
        patch.setattr(Location, name, guarded(getattr(Location, name)))
    for name in "remove_files", "transfer_files":
        patch.setattr(Location, name, one_by_one(guarded(getattr(Location, name))))


@pytest.mark.parametrize("folder", ["disk", "rclone"], indirect=True)
def test_a_crash_at_any_step_of_publishing_is_rolled_forward(folder, monkeypatch):
    seen = set()
    for step in itertools.count():
        out = folder / str(step)
        run(out, 1)
        with monkeypatch.context() as patch:
            crash_at_step(patch, step)
            try:
                run(out, 2, overwrite=True)
                break
            except Crash:
                pass
        seen.add(seed := published_seed(out))
        if seed:
            assert files_of(seed).items() <= contents(out).items()
        assert run(out, 2, overwrite=True) == (step == 0)
        assert (published_seed(out), contents(out)) == (2, files_of(2))
    assert seen == {1, None, 2}


def test_a_result_that_is_damaged_while_it_moves_is_never_marked_finished(folder, monkeypatch):
    with monkeypatch.context() as patch:
        crash_at_step(patch, 2)
        with pytest.raises(Crash):
            run(folder, 1)
    folder.remove_files(path for path in folder.sizes() if path.endswith("report.html"))
    assert run(folder, 1)
    assert contents(folder) == files_of(1)


@pytest.mark.parametrize("folder", ["s3"], indirect=True)
def test_a_copy_that_has_not_arrived_costs_no_work(folder, monkeypatch):
    def leave_empty(staging, names, out):
        for name in names:
            (out / name).write_bytes(b"")

    run(folder, 1)
    with monkeypatch.context() as patch:
        patch.setattr(Location, "transfer_files", leave_empty)
        for _ in range(2):
            with pytest.raises(RiftlineError, match="new result is kept"):
                run(folder, 2, overwrite=True)
    assert published_seed(folder) is None
    assert not run(folder, 2, overwrite=True)
    assert (published_seed(folder), contents(folder)) == (2, files_of(2))


def test_a_run_that_lost_its_lease_publishes_nothing(folder):
    with OutputFolder(folder).claim(job(1), False) as attempt:
        (attempt.staging / "report.html").write_bytes(b"late")
        (folder / ".riftline" / "lease").remove()
        with pytest.raises(RiftlineError, match="took over"):
            attempt.publish({})
    assert folder.names() == [".riftline"]
