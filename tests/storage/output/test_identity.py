import pytest

from riftline.storage.output.identity import Job, fingerprint

DEFAULTS = {"seed": 0, "find": ["a"]}


def job(defaults=DEFAULTS, formats=(1, 1), previous=None, **chosen):
    return Job("1.0", list(formats), "files", defaults | chosen, defaults, previous)


def written_by(job):
    return job.stamp({"options": job.options, "results": []})


@pytest.mark.parametrize("chosen", [{}, {"seed": 3}, {"find": ["b"]}])
def test_the_same_command_is_the_same_job_after_an_upgrade(chosen):
    later = job({"seed": 0, "find": ["a", "b"], "new": 0.5}, (2, 3), **chosen)
    assert later.differences(written_by(job(**chosen))) == []
    assert later.key != job(**chosen).key


@pytest.mark.parametrize(
    ("was", "now", "difference"),
    [
        (job(), job(DEFAULTS | {"new": 0.5}, new=1), "--new was not set and is now 1"),
        (job(DEFAULTS | {"new": 0.5}, new=1), job(), "--new was 1 and is now not set"),
        (job(find=["b"]), job(), "--find was b and is now a"),
        (job(), job(find=["a", "b"]), "--find was a and is now a,b"),
        (job(formats=(2, 1)), job(), "it was written by a later version of Riftline"),
        (job(previous="x"), job(previous="y"), "--previous holds another result than it did"),
        (job(), job(previous="y"), "--previous holds another result than it did"),
    ],
)
def test_what_differs_is_named(was, now, difference):
    assert now.differences(written_by(was)) == [difference]


def test_a_previous_night_that_is_gone_or_now_holds_this_result_changes_nothing():
    summary = written_by(job(previous="x"))
    for previous in "x", None, fingerprint(summary):
        assert job(previous=previous).differences(summary) == []
