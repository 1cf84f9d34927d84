import csv
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riftline
from riftline.reporting.changes_text import changes_text
from tests.support.commands import command
from tests.support.nights import chain, feud, night


def moves(table):
    columns = ("node", "change", "previous_side_label", "side_label")
    return set(zip(*(table[name].to_pylist() for name in columns), strict=True))


def statuses(summary):
    return [(g["status"], g["previous_rank"], g["rank"]) for g in summary["changes"]["groups"]]


def test_labels_stay_with_their_sides_when_the_smaller_one_becomes_the_larger(tmp_path):
    night(tmp_path / "1", [[1, 2, 3, 4, 5], [6, 7, 8]])
    summary, moved = night(tmp_path / "2", [[1, 2, 3], [6, 7, 8, 4, 9]], previous=tmp_path / "1")
    assert summary["results"][0]["side_labels"] == ["B", "A"]
    assert moves(moved) == {
        (9, "joined", None, "B"),
        (5, "left", "A", None),
        (4, "switched", "A", "B"),
    }
    (group,) = summary["changes"]["groups"]
    assert group["overlap"] == 7 / 9
    assert group["examples"] == {"joined": ["9"], "left": ["5"], "switched": ["4"]}


def test_groups_are_matched_by_overlap_and_not_by_rank(tmp_path):
    one, two = [range(10), range(10, 20)], [range(20, 25), range(25, 30)]
    gone, fresh = [[40, 41], [42, 43]], [[43, 50], [51, 52]]
    night(tmp_path / "1", one, two, gone)
    summary, moved = night(tmp_path / "2", two, fresh, one, previous=tmp_path / "1")
    assert statuses(summary) == [
        ("continued", 2, 1),
        ("appeared", None, 2),
        ("continued", 1, 3),
        ("vanished", 3, None),
    ]
    assert summary["changes"]["groups"][0]["scores"]["objective"] == {"previous": 0.5, "current": 1}
    assert {(node, change) for node, change, _, _ in moves(moved)} == {
        *((node, "joined") for node in (43, 50, 51, 52)),
        *((node, "left") for node in (40, 41, 42, 43)),
    }


def test_the_larger_part_of_a_split_group_keeps_its_identity(tmp_path):
    night(tmp_path / "1", [range(10), range(10, 20)])
    parts = [range(4), range(10, 14)], [range(4, 10), range(14, 20)]
    summary, _ = night(tmp_path / "2", *parts, previous=tmp_path / "1")
    assert statuses(summary) == [("appeared", None, 1), ("continued", 1, 2)]


def test_an_identity_outlasts_all_first_members_and_is_not_given_twice(tmp_path):
    def drifted(steps):
        """The sides take turns at being the larger."""
        return [range(steps, steps + 6), range(100 + steps, 105 + steps + 2 * (steps % 2))]

    night(tmp_path / "0", drifted(0))
    ids = set()
    for day in range(1, 9):
        summary, _ = night(tmp_path / str(day), drifted(day), previous=tmp_path / str(day - 1))
        (entry,) = summary["results"]
        ids.add(entry["group_id"])
        assert entry["side_labels"] == (["B", "A"] if day % 2 else ["A", "B"])
    assert len(ids) == 1
    summary, _ = night(tmp_path / "9", drifted(0), drifted(9), previous=tmp_path / "8")
    reborn, old = (entry["group_id"] for entry in summary["results"])
    assert {old} == ids
    assert reborn != old


def test_a_new_camp_gets_a_new_letter(tmp_path):
    night(tmp_path / "1", [[1, 2, 3], [4, 5]])
    summary, _ = night(tmp_path / "2", [[6, 7, 8, 9], [1, 2, 3], [4, 5]], previous=tmp_path / "1")
    assert summary["results"][0]["side_labels"] == ["C", "A", "B"]


@given(st.lists(st.sampled_from("AB-"), min_size=24, max_size=24))
def test_the_moves_lead_from_the_old_sides_to_the_new_with_fewest_switches(tmp_path_factory, draw):
    folder = tmp_path_factory.mktemp("nights")
    before, after = (
        [[n for n, side in enumerate(sides) if side == wanted] for wanted in "AB"]
        for sides in (["A"] * 5 + draw[:12], ["B"] * 5 + draw[12:])
    )
    night(folder / "1", before)
    summary, moved = night(folder / "2", after, previous=folder / "1")

    def labelled(sides, labels):
        by_size = sorted(sides, key=len, reverse=True)
        return {node: label for side, label in zip(by_size, labels, strict=True) for node in side}

    old, new = labelled(before, "AB"), labelled(after, summary["results"][0]["side_labels"])
    replayed = dict(old)
    for node, _, was, now in moves(moved):
        assert replayed.pop(node, None) == was
        replayed |= {node: now} if now else {}
    assert replayed == new
    assert 2 * summary["changes"]["groups"][0]["switched"] <= len(old.keys() & new.keys())


@pytest.mark.parametrize(
    ("old", "old_type", "new", "new_type", "left"),
    [
        ([1, 2, 3, 4], pa.int32(), [1, 2, 3], pa.int64(), 4),
        ([1, 2, 3, 2**40], pa.int64(), [1, 2, 3], pa.int32(), str(2**40)),
        ([1, 2, 3, 4], pa.int64(), ["1", "2", "3"], pa.string(), "4"),
        (["1", "2", "3", "003"], pa.string(), [1, 2, 3], pa.int64(), "003"),
        ([b"a", b"b", b"c", b"\xff"], pa.binary(), ["a", "b", "c"], pa.string(), "ff"),
    ],
)
def test_ids_may_change_their_type_between_nights(tmp_path, old, old_type, new, new_type, left):
    night(tmp_path / "1", [old, []], ids=old_type)
    _, moved = night(tmp_path / "2", [new, []], ids=new_type, previous=tmp_path / "1")
    assert moves(moved) == {(left, "left", "A", None)}


def test_nights_without_groups(tmp_path):
    night(tmp_path / "1")
    second, moved = night(tmp_path / "2", previous=tmp_path / "1")
    third, _ = night(tmp_path / "3", [[1], [2]], previous=tmp_path / "2")
    fourth, _ = night(tmp_path / "4", previous=tmp_path / "3")
    assert (statuses(second), len(moved)) == ([], 0)
    assert statuses(third) + statuses(fourth) == [("appeared", None, 1), ("vanished", 1, None)]


@pytest.mark.parametrize(("content", "cause"), [(None, "No finished run"), ("{", "damaged")])
def test_a_missing_previous_night_is_a_note(tmp_path, content, cause):
    if content:
        (tmp_path / "summary.json").write_text(content)
    summary, moved = night(tmp_path / "2", [[1, 2], [3]], previous=tmp_path)
    assert moved is None
    assert cause in summary["changes"]["note"]
    after, _ = night(tmp_path / "3", [[1, 2], [3]], previous=tmp_path / "2")
    assert after["results"][0]["group_id"] == summary["results"][0]["group_id"]


def test_what_only_one_night_ran_is_not_compared(tmp_path):
    night(tmp_path / "1", [[1, 2], [3]], method="atom", seed=0, since="2026-03-01")
    summary, _ = night(
        tmp_path / "2", [[1, 2], [3]], previous=tmp_path / "1", seed=1, since="2026-03-02"
    )
    assert statuses(summary) == []
    assert "cohesive:atom, cohesive:best" in summary["changes"]["note"]
    assert "differ in --seed, which" in summary["changes"]["note"]


def camps(left, right):
    nodes = [*left, *right]
    pairs = [(u, v) for i, u in enumerate(nodes) for v in nodes[:i]]
    signs = [1 if (u in left) == (v in left) else -1 for u, v in pairs]
    return pa.table([*zip(*pairs, strict=True), signs], names=["src", "dst", "sign"])


def test_run_and_diff_agree_on_real_nights(folder, tmp_path):
    old, new = (folder / "old").url, (folder / "new").url
    options = {"find": "polarity:greedy", "storage_options": dict(folder.options)}
    riftline.run(camps("abcdef", "ghij"), old, **options)
    result = riftline.run(camps("abcd", "ghije\x1b"), new, previous=old, **options)
    expected = {
        ("\x1b", "joined", None, "B"),
        ("f", "left", "A", None),
        ("e", "switched", "A", "B"),
    }
    assert moves(result.table("changes")) == expected
    changes = riftline.diff(old, new, folder.options)
    assert changes.summary == result.summary["changes"]
    assert changes.members == result.table("changes")

    settings = [f"--storage-option={key}={value}" for key, value in folder.options.items()]
    printed = command("diff", old, new, "--to", tmp_path / "moved.csv", *settings).stdout
    assert result.groups[0]["group_id"] in printed
    unsure = "(this may be chance)"
    assert f"joined: \\x1b {unsure}\n  left: f {unsure}\n  switched: e\n" in printed
    with open(tmp_path / "moved.csv", newline="") as file:
        assert [row["node"] for row in csv.DictReader(file)] == ["\x1b", "f", "e"]


def test_diff_as_json_and_parquet_and_with_a_missing_run(tmp_path):
    night(tmp_path / "1", [[1, 2], [3]])
    summary, moved = night(tmp_path / "2", [[1, 2], [4]], previous=tmp_path / "1")
    done = command("diff", "1", "2", "--json", "--to", "moved.parquet", cwd=tmp_path)
    assert json.loads(done.stdout) == summary["changes"]
    assert pq.read_table(tmp_path / "moved.parquet") == moved
    missing = command("diff", "absent", "2", cwd=tmp_path)
    assert missing.returncode == 2
    assert "absent holds no finished run" in missing.stderr


@pytest.mark.parametrize(
    ("ids", "written"), [(["a", "b", "@c", "=1+1"], {"'@c", "'=1+1"}), ([1, 2, 3, -4], {"3", "-4"})]
)
def test_an_id_is_no_formula_in_a_spreadsheet(tmp_path, ids, written):
    night(tmp_path / "1", [ids[:2], [ids[2]]], ids=pa.array(ids).type)
    night(tmp_path / "2", [ids[:2], [ids[3]]], ids=pa.array(ids).type)
    command("diff", "1", "2", "--to", "moved.csv", cwd=tmp_path)
    with open(tmp_path / "moved.csv", newline="") as file:
        assert {row["node"] for row in csv.DictReader(file)} == written


def real_moves(table):
    return {(row["node"], row["change"]) for row in table.to_pylist() if row["beyond_noise"]}


def test_a_conflicts_account_switches_only_if_it_was_confident_on_both_nights(tmp_path):
    options = {"analysis": "conflicts"}
    night(tmp_path / "1", [range(20), range(20, 40)], unsure=[1, 18], **options)
    later = [[*range(3, 18), 50], [0, 1, 2, *range(20, 40), 51]]
    summary, moved = night(
        tmp_path / "2", later, previous=tmp_path / "1", unsure=[2, 51], **options
    )
    (group,) = summary["changes"]["groups"]
    assert (group["switched"], group["wavered"], group["beyond_noise"]) == (1, 2, True)
    assert real_moves(moved) == {(0, "switched"), (19, "left"), (50, "joined")}
    assert {node for node, *_ in moves(moved)} == {0, 18, 19, 50, 51}
    assert group["moves_beyond_noise"] == {"joined": 1, "left": 1, "switched": 1}
    printed = " ".join(changes_text(summary["changes"]).split())
    assert "Beyond the noise: in conflicts:best #1, 1 account switched sides" in printed
    assert "size stayed at 40 and heat stayed at 0.80" in printed
    assert "left: 19, 18 (for the last 1, this may be chance)" in printed
    assert "wavered: 2 crossed over" in printed


def test_a_change_between_unlike_runs_is_not_told_as_noise(tmp_path):
    both = [feud(100), feud(100, 500)]
    _, unlike = chain(tmp_path / "a", [feud(90)], [*both, {"since": "2026-03-01"}])
    _, alike = chain(tmp_path / "b", [feud(90)], both, since="2026-03-01")
    assert [g["other_settings"] for g in unlike["changes"]["groups"]] == [["--since"]] * 2
    printed = " ".join(changes_text(unlike["changes"]).split())
    assert "No change is judged, as the runs differ in --since" in printed
    assert "appeared not judged" in printed
    assert not any(claim in printed for claim in ("within noise", "No group changed", "chance"))
    assert "appeared beyond noise" in " ".join(changes_text(alike["changes"]).split())


@pytest.mark.parametrize(
    ("tonight", "beyond_noise"),
    [
        ({"fields": [{"objective": 1.02}]}, False),
        ({"fields": [{"objective": 1.5}]}, True),
        ({"fields": [{"objective": 1.5}], "edges": 5000}, False),  # the graph is the same
        ({"fields": [{"objective": 1.5}], "min_agreement": 0.5}, False),
        ({"fields": [{"objective": 1.5}], "seed": 3, "camps": 4}, True),
    ],
)
def test_a_searched_groups_moves_count_if_the_data_changed_its_score(
    tmp_path, tonight, beyond_noise
):
    night(tmp_path / "1", feud(100), edges=5000)
    summary, moved = night(tmp_path / "2", feud(100, 2), previous=tmp_path / "1", **tonight)
    assert summary["changes"]["groups"][0]["beyond_noise"] is beyond_noise
    assert moved["beyond_noise"].to_pylist() == [beyond_noise] * 4
    is_noise = not beyond_noise and "min_agreement" not in tonight
    assert ("No group changed" in changes_text(summary["changes"])) is is_noise


def test_lower_groups_that_trade_places_with_their_like_are_within_the_noise(tmp_path):
    night(tmp_path / "1", feud(20), feud(20, 100), feud(20, 200))
    scores = [{"objective": 1}, {"objective": 0.9}, {"objective": 0.35}]
    later = feud(20), feud(20, 300), feud(20, 400)
    summary, _ = night(tmp_path / "2", *later, previous=tmp_path / "1", fields=scores)
    real = [group["rank"] for group in summary["changes"]["groups"] if group["beyond_noise"]]
    assert real == [2]


def test_a_conflict_that_misses_nights_keeps_its_id_and_its_letters(tmp_path):
    lopsided = [range(0, 30, 2), range(1, 60, 2)]
    other_analysis = [feud(10), {"analysis": "cohesive"}]
    _, first, _, _, gone, back = chain(
        tmp_path, [feud(60)], [feud(60)], [], other_analysis, [feud(40, 500)], [lopsided]
    )
    assert [each["missed"] for each in gone["memory"]["dormant"]] == [3]
    assert back["results"][0]["group_id"] == first["results"][0]["group_id"]
    assert back["results"][0]["side_labels"] == ["B", "A"]
    returned = back["changes"]["groups"][0]
    assert (returned["status"], returned["missed"]) == ("appeared", 3)
    assert (
        riftline.diff(tmp_path / "2026-03-05", tmp_path / "2026-03-06").summary == back["changes"]
    )


def test_the_same_accounts_split_along_another_line_are_another_conflict(tmp_path):
    _, later = chain(tmp_path, [feud(100)], [[range(50), range(50, 100)]])
    assert statuses(later) == [("appeared", None, 1), ("vanished", 1, None)]


def test_a_previous_night_with_damaged_members_is_a_note(tmp_path):
    night(tmp_path / "1", feud(10))
    (tmp_path / "1/members.parquet").write_bytes(b"PAR1")
    summary, _ = night(tmp_path / "2", feud(10), previous=tmp_path / "1")
    assert "members.parquet is damaged" in summary["changes"]["note"]
