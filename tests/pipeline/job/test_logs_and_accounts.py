"""Whole runs on logs of events, and on ids that are not what they seem."""

import json

import numpy as np
import pyarrow as pa
import pytest

import riftline
from riftline.errors import InputError
from riftline.options import Options
from riftline.partitioning.stages import merging
from tests.support.camps import NAMED, NUMBERED, TREES_AND_BIRDS, VOTES, pairs, worded
from tests.support.exports import lines, table, write

LOG = ["src", "dst", "action", "at"]
FOLLOWS = {"sign": "action", "sign_map": "follow=+,block=-", "time": "at"}
FRIENDS = [row for row in NAMED if row[2] > 0]
FOES = [row for row in NAMED if row[2] < 0]
BEGUN = [(*row, 1) for row in worded("follow", "block")]


@pytest.fixture
def run(tmp_path_factory):
    """The signs of the pairs, and summary.json's `input`, whose rows must add up."""

    def run(inputs, **options):
        result = riftline.run(inputs, tmp_path_factory.mktemp("out"), find="triangles", **options)
        account, edges = result.summary["input"], result.table("edges")
        dropped = sum(account["rows_dropped"].values())
        assert account["rows_read"] == len(edges) + account["rows_merged"] + dropped
        rows = [(edge["src"], edge["dst"], edge["sign"]) for edge in edges.to_pylist()]
        found = sorted(rows) if options.get("items") else pairs(rows)
        return found, account | {"warnings": " ".join(account["warnings"])}

    return run


def test_an_unblock_ends_a_block(run):
    log = table(BEGUN + [(u, v, "unblock", 2) for u, v, _ in FOES], LOG)
    with pytest.raises(InputError, match="If 'unblock' ends a tie, add --events"):
        run(log, **FOLLOWS)
    zero = FOLLOWS | {"sign_map": "follow=+,block=-,unblock=0"}
    found, account = run(log, merge="latest", **zero)
    assert (found, "add --events" in account["warnings"]) == (pairs(NAMED), True)
    for options in (FOLLOWS, zero):
        found, account = run(log, events=True, **options)
        assert (found, account["warnings"]) == (pairs(FRIENDS), "")
        assert account["rows_dropped"]["ended"] == 72
    assert run(log, events=True, until=2, **FOLLOWS)[0] == pairs(NAMED)


def test_each_direction_and_kind_keeps_its_state_however_the_log_is_split(run, monkeypatch):
    log = [
        ("a", "b", "block", 1), ("b", "a", "follow", 2),
        ("a", "c", "follow", 1), ("a", "c", "block", 2), ("a", "c", "forgive", 3),
        ("a", "d", "block", 1), ("d", "a", "forgive", 2),
        ("a", "e", "follow", 1), ("a", "e", "unfollow", 2), ("a", "e", "follow", 3),
        ("a", "f", "follow", 1), ("a", "f", "unfollow", 1), ("a", "g", "unfollow", 1),
    ]  # fmt: skip
    expected = pairs([("a", "b", -1), ("a", "c", 1), ("a", "d", -1), ("a", "e", 1)])
    found, account = run(table(log, LOG), undo="forgive=block", **FOLLOWS)
    assert (found, account["mixed_pairs"]) == (expected, 1)
    monkeypatch.setattr(merging, "_ROWS_PER_BUCKET", 2)
    parts = [table(log[start::3][::-1], LOG) for start in range(3)]
    assert run(parts, undo="forgive=block", **FOLLOWS)[0] == expected


def test_merge_latest_says_when_direction_matters(run):
    log = table([("alder", "heron", "block", 1), ("heron", "alder", "follow", 2)], LOG)
    found, account = run(log, merge="latest", **FOLLOWS)
    assert (list(found.values()), "--events" in account["warnings"]) == ([1], True)
    assert list(run(log, events=True, **FOLLOWS)[0].values()) == [-1]


def test_another_column_or_table_may_end_a_tie(run, tmp_path):
    rows = [(*row, "create") for row in BEGUN] + [(u, v, "block", 2, "DELETE") for u, v, _ in FOES]
    log = table(rows, [*LOG, "op"])
    assert "--undo-when op=DELETE" in run(log, **FOLLOWS)[1]["warnings"]
    assert run(log, undo_when="op=delete", **FOLLOWS)[0] == pairs(FRIENDS)
    for name, ties, time in (("follows", FRIENDS, 1), ("blocks", FOES, 1), ("unblocks", FOES, 2)):
        write(tmp_path / f"{name}.csv", "src,dst,at\n" + lines(f"{{}},{{}},{time}", ties))
    found, _ = run(tmp_path, input_sign="follows=+,blocks=-", events=True, time="at")
    assert found == pairs(FRIENDS)


def test_a_deletion_may_name_only_the_id_of_its_tie(run, tmp_path):
    def record(time, actor, kind, key, **commit):
        commit |= {"collection": kind, "rkey": key, "op": "create" if commit else "delete"}
        return json.dumps({"did": actor, "time_us": time, "commit": commit}) + "\n"

    ties = worded("follow", "block")
    write(
        tmp_path / "1",
        "".join(record(5, u, kind, v[0], record={"subject": v}) for u, v, kind in ties),
    )
    deletions = [record(6, u, "block", v[0]) for u, v, _ in ties]
    write(tmp_path / "2", "".join([*deletions, record(4, "alder", "follow", "b")]))
    options = FOLLOWS | {"source": "did", "target": "commit.record.subject", "time": "time_us"}
    options |= {"sign": "commit.collection", "undo_when": "commit.op=delete"}
    with pytest.raises(InputError, match="--tie-id"):
        run(tmp_path, **options)
    found, account = run(tmp_path, tie_id="commit.rkey", **options)
    assert found == pairs(FRIENDS)
    assert account["rows_dropped"]["ended"] == 67 + 36


def test_a_later_vote_replaces_an_earlier_one_and_a_pass_withdraws_it(run):
    earlier = [(u, v, -sign, 1) for u, v, sign in VOTES]
    later = [(u, v, 0 if v == 8 else sign, 2) for u, v, sign in VOTES]
    log = table(later + earlier, ["voter-id", "comment-id", "vote", "timestamp"])
    found, account = run(log, items=True)
    assert (found, account["warnings"]) == ([row for row in VOTES if row[1] != 8], "")
    assert run(log, items=True, time="none")[1]["mixed_pairs"] == 84


def test_counts_weigh_in_a_sum(run):
    words = {1: ("like", "dislike"), -1: ("dislike", "like")}
    rows = [(u, v, words[sign][0], 40) for u, v, sign in NAMED]
    rows += [(*ends, words[sign][1], 1) for u, v, sign in NAMED for ends in ((u, v), (v, u))]
    grouped = table([*rows, ("moth", "elm", "like", 0)], ["src", "dst", "action", "n"])
    options = {"sign": "action", "sign_map": "like=+,dislike=-", "merge": "sum", "weight": "n"}
    assert "--count n" in run(grouped[:-1], **options)[1]["warnings"]
    found, account = run(grouped, **options | {"weight": None, "count": "n"})
    assert (found, account["warnings"]) == (pairs(NAMED), "")


def test_the_default_merge_says_when_it_overrules_many_likes(run):
    rows = table(NAMED + FRIENDS[:24] * 8 + [(v, u, -1) for u, v, _ in FRIENDS[:24]])
    _, account = run(rows)
    assert account["mixed_pairs"] == 24
    assert "24 of the 60 hostile ties have more friendly rows" in account["warnings"]
    found, account = run(rows, merge="sum")
    assert (found, account["mixed_pairs"], account["warnings"]) == (pairs(NAMED), 24, "")


@pytest.mark.parametrize(
    ("first", "second"), [("Birch", "birch"), ("@birch", "birch"), ("Jose\u0301", "josé")]
)
def test_ids_that_differ_in_spelling_are_noticed_and_folded(run, first, second):
    rows = [(first if u == "birch" else u, second if v == "birch" else v, s) for u, v, s in NAMED]
    assert "1 of 13 ids differ from another" in run(table(rows))[1]["warnings"]
    found, account = run(table(rows), fold_ids=True)
    assert found == pairs([[second if each == "birch" else each for each in row] for row in NAMED])
    assert not account["warnings"]


def test_two_namespaces_are_noticed_and_joined(run, tmp_path):
    rows = [(9000 + u, TREES_AND_BIRDS[v - 1], sign) for u, v, sign in NUMBERED]
    file = write(tmp_path / "a.csv", "src,dst,sign\n" + lines(rows=rows))
    assert "sources are numbers and the targets names" in run(file)[1]["warnings"]
    known = "id,name\n" + lines("{},{}", enumerate(TREES_AND_BIRDS, 9001))
    aliases = write(tmp_path / "aliases.csv", known)
    for given in (file, table(rows)):
        found, account = run(given, aliases=aliases)
        assert (found, account["warnings"]) == (pairs(NAMED), "")
    riftline.run(file, tmp_path / "out", find="triangles", aliases=aliases)
    write(aliases, known + "9013,moth\n")
    with pytest.raises(InputError, match="different job"):
        riftline.run(file, tmp_path / "out", find="triangles", aliases=aliases)
    for line, fault in (("9001,elm", "two accounts"), ("elm,fir", "both an account and an alias")):
        with pytest.raises(InputError, match=fault):
            run(file, aliases=write(aliases, f"{known}{line}\n"))


@pytest.mark.parametrize(("rows", "nobody"), [(NAMED, "[deleted]"), (NUMBERED, -1)])
def test_a_placeholder_is_noticed_and_left_out(run, rows, nobody):
    given = table(rows + [(nobody, v, -1) for _, v, _ in rows[:11]] + [(rows[0][0], nobody, 1)])
    assert f"'{nobody}' looks like a placeholder" in run(given)[1]["warnings"]
    found, account = run(given, exclude=[nobody, "absent", 2**70])
    assert (found, account["rows_dropped"]["excluded"], account["warnings"]) == (
        pairs(rows),
        12,
        "",
    )


def test_ids_that_never_play_both_roles_point_to_items(run):
    votes = [(u, 100 + v, sign) for u, v, sign in VOTES]
    assert "add --items" in run([table(votes[:50]), table(votes[50:])])[1]["warnings"]
    rng = np.random.default_rng(0)
    sparse = rng.integers(0, 100_000, (2, 500))
    retweets = [rng.integers(0, 1000, 3000), rng.zipf(1.5, 3000) % 1000]
    for src, dst in (sparse, retweets):
        assert not run(pa.table({"src": src, "dst": dst}))[1]["warnings"]


def test_a_row_number_taken_for_the_source_shows_in_the_graph(run, tmp_path):
    rows = [(7 * index % 67 + 20, *row) for index, row in enumerate(NUMBERED)]
    file = write(tmp_path / "a.csv", lines("{},{},{},{}", rows))
    assert "77 ids for only 66 ties" in run(file, sign=4)[1]["warnings"]
    found, account = run(file, source=2, target=3, sign=4)
    assert (found, account["warnings"]) == (pairs(NUMBERED), "")


def test_rows_of_other_sorts_end_nothing(run):
    log = table([("a", "b", "yes", 1), ("a", "b", None, 2), ("a", "b", "view", 3)], LOG)
    options = FOLLOWS | {"sign_map": "yes=+,*=0"}
    assert len(run(log, items=True, **options)[0]) == len(run(log, events=True, **options)[0]) == 1


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"events": True}, "need --time"),
        ({"count": "n"}, "needs --merge sum"),
        ({"tie_id": "key"}, "needs --undo-when"),
        ({"undo_when": "op", "time": "at"}, "op=delete"),
    ],
)
def test_options_that_lack_another_are_refused(options, cure):
    with pytest.raises(InputError, match=cure):
        Options.parse(options)
