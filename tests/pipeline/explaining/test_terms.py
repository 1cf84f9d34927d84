"""--describe."""

import json
import math

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.explaining.terms import log_odds_z
from riftline.partitioning.stages import terms as stage
from riftline.storage.exports import pieces
from riftline.storage.exports.values.lists import Entries
from riftline.storage.exports.values.terms import terms_by_row
from tests.support.graphs import dataset
from tests.support.names import SCRIPT
from tests.support.posts import FORMULA, READING, posts


def words(terms):
    return {each["term"] for each in terms}


def terms_of(inputs, out, **options):
    result = riftline.run(inputs, out, **READING | {"describe": "tags"} | options)
    return result.group("conflicts")["terms"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Vote NOW, #Tcot#p2! 2020 x", ["vote", "now", "#tcot", "#p2"]),
        ("RT @ann: hi (@bob) ann@mail.example", ["rt", "hi"]),
        ("(https://me:secret@WWW.News.example:80/a?key=1) t.co/x", ["news.example", "t.co"]),
        ("Ｗｉｄｅ ПРИВЕТ, नमस्ते مرحبا", ["wide", "привет", "नमस्ते", "مرحبا"]),
        ("反对核电ok #反对核电", ["反对", "对核", "核电", "ok", "#反对核电"]),
        (json.dumps(["#да", "b2"]), ["#да", "b2"]),
        ("", []),
        (None, []),
    ],
)
def test_text_gives_words_hashtags_and_domains(text, expected):
    cells = Entries(pa.array(["first", text, "last"]))
    assert terms_by_row(cells, 3).to_pylist() == [["first"], expected, ["last"]]


def test_the_entries_of_an_array_stay_whole():
    values = pa.array(["Climate Change", None, "@ann", "http://a.example/b c"])
    found = terms_by_row(Entries(values, np.array([0, 0, 2, 2])), 4)
    assert found.to_pylist() == [["climate change"], [], ["a.example"], []]


def test_the_score_is_that_of_monroe_et_al():
    own, others, prior, prior_total = 30, 10, 4, 300
    delta = math.log((own + prior) / (1000 + prior_total - own - prior))
    delta -= math.log((others + prior) / (2000 + prior_total - others - prior))
    z = delta / math.sqrt(1 / (own + prior) + 1 / (others + prior))
    assert log_odds_z(np.array([[own, others]]), np.array([1000, 2000]))[0] == pytest.approx(
        [z, -z]
    )


def test_sides_are_named_by_accounts_and_not_by_a_spammer(described):
    group = described.group("conflicts")
    first, second = group["terms"]["sides"]
    assert words(first) == {"#left", "#левые", SCRIPT}
    assert words(second) == {"#right", FORMULA, "b.example"}
    assert words(group["terms"]["shared"]) == {"#both", "#early"}
    users = {row["src"] for row in posts().to_pylist() if "#левые" in (row["tags"] or [])}
    members = {row["node"] for row in group.members.to_pylist() if row["side"] == 0}
    (term,) = (each for each in first if each["term"] == "#левые")
    assert term["shares"] == pytest.approx([len(users & members) / len(members), 0], abs=1e-6)


def test_terms_depend_on_neither_order_nor_pieces_and_move_no_account(tmp_path, monkeypatch):
    table = posts()
    whole = terms_of(table, tmp_path / "whole")
    monkeypatch.setattr(pieces, "PIECE_ROWS", 300)
    monkeypatch.setattr(stage, "bucket_count", lambda *_: 3)
    shuffled = table.take(np.random.default_rng(0).permutation(len(table)))
    assert terms_of(shuffled, tmp_path / "cut", threads=1) == whole
    plain = riftline.run(table, tmp_path / "plain", **READING)
    assert plain.members == riftline.load(tmp_path / "whole").members


def test_text_in_a_csv_file_is_read_within_the_window(tmp_path):
    table = posts()
    text = [" and ".join(tags or []) for tags in table["tags"].to_pylist()]
    pyarrow.csv.write_csv(table.set_column(4, "tags", [text]), tmp_path / "posts.csv")
    terms = terms_of(tmp_path / "posts.csv", tmp_path / "out", time="day", since=2)
    assert "#right" in words(terms["sides"][1])
    assert words(terms["shared"]) == {"#both"}


def test_terms_that_ignore_the_sides_name_none(tmp_path):
    table, rng = posts(), np.random.default_rng(0)
    tags = [[f"#{n}" for n in rng.integers(60, size=3)] for _ in range(len(table))]
    assert terms_of(table.set_column(4, "tags", [tags]), tmp_path)["sides"] == [[], []]


def test_bad_columns_and_stores_are_refused(described, tmp_path):
    pq.write_table(posts().append_column("raw", [[b"x"] * len(posts())]), tmp_path / "p.parquet")
    for column, cause in (("text", "is not a column"), ("raw", "holds no terms")):
        with pytest.raises(riftline.InputError, match=f"p.parquet.*{cause}"):
            terms_of(tmp_path / "p.parquet", tmp_path / "out", describe=column)
    with pytest.raises(riftline.InputError, match="run from the export"):
        riftline.run(f"{described.out}/graph.zarr", tmp_path / "out", describe="tags")


def test_conovers_sides_have_their_known_tags(tmp_path):
    options = {"sign_map": "retweet=+,mention=neutral", "describe": "hashtags"}
    left, right = terms_of(dataset("corpus/conover.parquet"), tmp_path, **options)["sides"]
    assert "#p2" in words(left[:3])
    assert "#tcot" in words(right[:3])
