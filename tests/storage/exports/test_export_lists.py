"""--targets: several columns, and cells that are lists."""

import csv
import json

import pandas as pd
import pyarrow as pa
import pytest

import riftline
from riftline.options import Options
from riftline.storage.exports.formats import text
from tests.support.camps import NAMED, TREES_AND_BIRDS
from tests.support.exports import LONG, read, refusal, table, write


def named_by(author, sign):
    return [v for u, v, each in NAMED if (u, each) == (author, sign)]


def as_csv(path, records):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[0]))
        writer.writeheader()
        writer.writerows(records)
    return path


def as_lines(path, records):
    return write(path, "".join(json.dumps(record) + "\n" for record in records))


SPELLINGS = [
    ",".join,
    "; ".join,
    "|".join,
    json.dumps,
    repr,
    lambda names: repr(names).replace(",", ""),
    lambda names: "{" + ",".join(names) + "}",
    lambda names: " ".join(f"@{name}" for name in names) or "NA",
]


@pytest.mark.parametrize("spell", SPELLINGS)
def test_text_that_is_a_list_gives_a_tie_for_each_entry(tmp_path, spell):
    posts = [
        {"author": u, "likes": spell(named_by(u, 1)), "blocks": spell(named_by(u, -1))}
        for u in TREES_AND_BIRDS
    ]
    file = as_csv(tmp_path / "a", posts)
    found = read(file, source="author", targets=["likes=+", "blocks=-"], fold_ids=True)
    assert (sorted(found.rows), found.dropped, found.warnings) == (NAMED, {"no_target": 1}, "")


@pytest.mark.parametrize("spell", SPELLINGS[:5])
def test_a_list_is_never_taken_for_an_account(tmp_path, spell):
    posts = [{"src": u, "dst": spell(named_by(u, 1))} for u in TREES_AND_BIRDS if named_by(u, 1)]
    with pytest.raises(riftline.InputError, match=r"are lists.*--targets"):
        riftline.run(as_csv(tmp_path / "a", posts), tmp_path / "out", find="triangles")


def test_a_name_with_a_comma_is_an_account(tmp_path):
    rows = table([(f"{u}, Ann", f"{v}, Ann", sign) for u, v, sign in NAMED])
    summary = riftline.run(rows, tmp_path, find="triangles").summary
    assert (summary["graph"]["nodes"], summary["input"]["warnings"]) == (12, [])


def test_arrays_of_records_have_targets_and_signs_in_every_format(tmp_path):
    posts = [
        {"by": u, "refs": [{"kind": s, "to": {"name": v}} for each, v, s in NAMED if each == u]}
        for u in TREES_AND_BIRDS
    ]
    posts[0]["refs"].insert(1, {"kind": 1, "to": None})
    posts.insert(1, {"by": "moth", "refs": None})
    nested = pa.Table.from_pylist(posts)
    as_text = [post | {"refs": json.dumps(post["refs"], indent=1)} for post in posts]
    for given in (
        nested,
        pd.DataFrame(posts),
        write(tmp_path / "a", nested),
        as_lines(tmp_path / "b", posts),
        as_csv(tmp_path / "c", as_text),
    ):
        found = read(given, source="by", targets=["refs.to.name"], sign="refs.kind")
        assert (found.rows, found.dropped) == (NAMED, {"no_target": 2})
        assert "--targets" in refusal(given, source="by", target="refs.to.name")
        assert "to" in refusal(given, source="by", targets=["refs=+"]).partition(": ")[2]


def test_an_array_may_first_show_below_the_first_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_HEAD_BYTES", 500)
    for quiet in ({}, {"to": []}, {"to": None}):
        posts = [{"src": 1} | quiet] * 60 + [{"src": 1, "to": [{"id": LONG}, {"id": 2}]}]
        found = read(as_lines(tmp_path / "a", posts), targets=["to.id=-"])
        assert (found.rows, found.dropped) == ([(1, LONG, -1), (1, 2, -1)], {"no_target": 60})
    assert "No row has a target in 'too'" in read(tmp_path / "a", targets=["too=+"]).warnings


def test_columns_of_other_types_name_the_same_accounts():
    given = pa.table(
        {"src": [1, 2, 3], "a": [2.0, None, None], "b": [[3], [1, 3], []], "c": [None, None, "1"]}
    )
    found = read(given.append_column("sign", [[1, -1, 1]]), targets=["a", "b", "c=-"])
    assert found.rows == [(1, 2, 1), (1, 3, 1), (2, 1, -1), (2, 3, -1), (3, 1, -1)]


def test_escapes_in_json_text_are_undone():
    given = table([("ann", json.dumps(["zoë", "Lee, Bo"]))], ["src", "to"])
    assert read(given, targets=["to"]).rows == [("ann", "zoë", 1), ("ann", "Lee, Bo", 1)]


def test_signs_in_other_lists_than_the_targets_are_refused():
    given = pa.table({"src": ["a", "b"], "to": [["b", "c"], []], "sign": [[1], [-1]]})
    assert "not entries of the same lists" in refusal(given, targets=["to"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"targets": "a=friend"}, r"COLUMN=\+"),
        ({"targets": "a", "target": "b"}, "--target does not apply"),
        ({"targets": "a=+", "sign_map": "x=+"}, "--sign-map does not apply"),
        ({"targets": "a", "events": True, "time": "t"}, "--events does not apply"),
        ({"post_id": "id", "items": True}, "--items does not apply"),
        ({"item_columns": "a..", "items": True, "sign": "s"}, "--sign does not apply"),
        ({"item_columns": "a.."}, "needs --items"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, cause):
    with pytest.raises(riftline.InputError, match=cause):
        Options.parse(options)
