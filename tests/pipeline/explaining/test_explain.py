"""`riftline explain` and `Result.explain`."""

import json
import shutil
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from click.testing import CliRunner

import riftline
from benchmarks.truth import signed_graphs
from benchmarks.truth.trials import joined
from riftline.cli.commands.explain import command
from riftline.storage import sorted_tables
from riftline.storage.location import Location
from tests.support.posts import camp_of, posts


def printed(*arguments):
    return CliRunner().invoke(command, list(arguments), catch_exceptions=False).output


def two_camps(ids):
    u, v = np.triu_indices(len(ids), 1)
    signs = np.where((u < 12) == (v < 12), 1, -1)
    return pa.table({"src": ids.take(u), "dst": ids.take(v), "sign": signs})


@pytest.mark.parametrize("account", ["user_0", "user_100"])
def test_ties_are_counted_by_side_kind_and_direction(described, account):
    kinds, ways = {"like": "friendly", "block": "hostile", "reply": "neutral"}, Counter()
    for row in posts().to_pylist():
        for own, other, way in (("src", "dst", "outgoing"), ("dst", "src", "incoming")):
            if row[own] == account:
                ways["AB"[camp_of(row[other])], kinds[row["kind"]], way] += 1
    (standing,) = described.explain(account)["standings"]
    assert ways == Counter(
        {
            (t["side"], t["kind"], way): t[way]
            for t in standing["ties"]
            for way in ("outgoing", "incoming")
        }
    )
    (member,) = (row for row in described.members.to_pylist() if row["node"] == account)
    assert (standing["side"], standing["confidence"]) == (
        "AB"[member["side"]],
        member["confidence"],
    )
    assert len(standing["partners"]) == 5
    for partner in standing["partners"]:
        assert partner["points_to"] == standing["side"]
        assert (partner["sign"] > 0) == (camp_of(partner["node"]) == camp_of(account))


def test_a_name_finds_its_account_and_a_slip_gets_suggestions(described):
    explanation = described.explain("@josé")
    assert (explanation["node"], explanation["name"]) == ("user_3", "José")
    assert json.loads(json.dumps(explanation)) == explanation
    for text, cure in (("Josee", "Did you mean 'José'"), ("Al", "'user_5' or 'user_6'")):
        with pytest.raises(riftline.InputError, match=cure):
            described.explain(text)


def test_a_partners_row_says_whose_side_it_tells(described):
    assert "suggests this account is on" in printed(described.out, "user_3")


def test_a_bystander_is_told_why(described):
    (standing,) = described.explain("island_1")["standings"]
    assert (standing["side"], standing["reason"]) == (None, "untied")
    assert "None of its friendly or hostile ties reaches a side" in printed(
        described.out, "island_1"
    )


def test_earlier_nights_are_followed_also_after_a_move(described, tmp_path):
    assert "old  on side A of conflict #1" in printed(described.out, "user_3")
    shutil.copytree(Path(described.out).parent, tmp_path / "moved")
    file = tmp_path / "moved/new/summary.json"
    file.write_text(file.read_text().replace(str(Path(described.out).parent / "old"), "/gone/old"))
    (night,) = riftline.load(file.parent).explain("user_3")["earlier"]
    assert (night["out"], night["standings"][0]["side"]) == (str(tmp_path / "moved/old"), "A")
    shutil.rmtree(tmp_path / "moved/old")
    assert riftline.load(file.parent).explain("user_3")["earlier"] == []


@pytest.mark.parametrize(
    ("make", "text"),
    [(int, "7"), (Decimal, "7"), (lambda n: bytes([255, n]), "ff07"), ("\x1b[{}".format, "\x1b[7")],
)
def test_ids_of_every_type_are_found_by_value_and_by_text(tmp_path, make, text):
    result = riftline.run(two_camps(pa.array(map(make, range(22)))), tmp_path, find="conflicts")
    assert result.explain(make(7)) == result.explain(text)
    assert result.explain(text)["standings"][0]["side"] == "A"
    assert "\x1b" not in printed(result.out, text)
    with pytest.raises(riftline.InputError, match="no account"):
        result.explain("007")


def test_a_voter_is_explained_by_the_items_that_divide(tmp_path):
    voter, item = np.indices((60, 30)).reshape(2, -1)
    in_favour = (item >= 20) | ((voter < 35) == (item % 2 == 0))
    table = pa.table({"src": voter, "dst": item, "sign": np.where(in_favour, 1, -1)})
    result = riftline.run(table, tmp_path, items=True, find="conflicts")
    (standing,) = result.explain(3)["standings"]
    assert [(t["kind"], t["count"]) for t in standing["ties"]] == [
        ("friendly", 20),
        ("hostile", 10),
    ]
    assert {each["node"] for each in standing["partners"]} < {f"item {n}" for n in range(20)}
    assert "items that weigh most" in printed(result.out, "3")


def test_a_run_without_conflicts_says_what_to_do(tmp_path):
    result = riftline.run(two_camps(pa.array(range(22))), tmp_path, find="triangles")
    with pytest.raises(riftline.InputError, match="--find conflicts"):
        result.explain(1)


def test_a_result_on_s3_is_explained_too(s3):
    out = s3.folder()
    options = {"find": "conflicts", "storage_options": dict(out.options)}
    result = riftline.run(two_camps(pa.array(range(22))), out.url, **options)
    assert result.explain(20)["standings"][0]["side"] == "B"


def test_the_accounts_do_not_depend_on_the_size_of_a_row_group(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    wars = (
        signed_graphs.at_war(rng, np.arange(first, 400, 2), (120, 80), 14, 0.02)[0]
        for first in (0, 1)
    )
    ties = pa.table(list(joined(*wars)[:3]), names=["src", "dst", "sign"])
    whole = riftline.run(ties, tmp_path / "whole", find="conflicts").table("accounts")
    monkeypatch.setattr(sorted_tables, "_ROWS_PER_GROUP", 7)
    assert riftline.run(ties, tmp_path / "cut", find="conflicts").table("accounts") == whole
    assert whole["node"].to_pylist() == list(range(400))
    assert set(whole["rank"].to_pylist()) == {1, 2}


def test_a_key_is_read_from_its_own_row_groups_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(sorted_tables, "_ROWS_PER_GROUP", 10)
    place = Location.parse(tmp_path / "t.parquet")
    table = pa.table({"key": np.arange(100) // 3, "row": range(100)})
    sorted_tables.write_sorted(place, len(table), table.__getitem__)
    with sorted_tables.open_sorted(place) as file:
        read, groups = file.read_row_group, []
        file.read_row_group = lambda group, **rest: groups.append(group) or read(group, **rest)
        assert sorted_tables.rows_with(file, 3)["row"].to_pylist() == [9, 10, 11]
    assert groups == [0, 1]
