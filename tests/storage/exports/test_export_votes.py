"""Tables of votes: wide ones in any coding, words in any language, and ids of several parts."""

import pandas as pd
import pytest

import riftline
from tests.support.camps import VOTES, worded
from tests.support.exports import lines, read, refusal, table, write

ITEMS = ",".join(map(str, range(1, 9)))
# A third of the votes are missing.
CAST = [vote for vote in VOTES if (vote[0] + vote[1]) % 3]


def wide(yes, no, blank="", name="{}", extra=""):
    cell = {(u, v): yes if sign > 0 else no for u, v, sign in CAST}
    rows = ([cell.get((u, v), blank) for v in range(1, 9)] for u in range(1, 13))
    return "".join(f"{name.format(u)},{extra}{','.join(r)}\n" for u, r in enumerate(rows, 1))


def test_a_sign_map_gives_the_zeros_of_a_matrix_their_sign(tmp_path):
    file = write(tmp_path / "a", f"member,{ITEMS}\n" + wide("1", "0", "NA"))
    assert "--sign-map 0=-,1=+" in refusal(file, items=True)
    found = read(file, items=True, sign_map=["0=-", "1=+"])
    assert (found.rows, found.dropped, found.warnings) == (CAST, {}, "")
    likes = read(write(file, f"member,{ITEMS}\n" + wide("1", "0", "0")), items=True)
    assert likes.rows == [vote for vote in CAST if vote[2] > 0]
    assert "--sign-map 0=-,1=+" in likes.warnings


def test_an_account_of_a_matrix_may_start_like_a_comment(tmp_path):
    body = wide("1", "-1", name="#u{}").replace("#u", "u", 1).replace("#u1", "u1")
    found = read(write(tmp_path / "a", f"member,{ITEMS}\n{body}# end\n#note\n"), items=True)
    assert [(int(u.lstrip("#u")), v, sign) for u, v, sign in found.rows] == CAST
    assert "skipped as comments: 2" in found.notes


@pytest.mark.parametrize("name", ["{}", "u{}"])
@pytest.mark.parametrize(("yes", "no"), [("1", "-1"), ("5", "2"), ("ja", "nein"), ("Y", "N")])
def test_the_columns_of_items_are_named(tmp_path, yes, no, name):
    content = f"participant,n-votes,{ITEMS}\n" + wide(yes, no, name=name, extra="21,")
    file = write(tmp_path / "a", content)
    options = {"items": True, "sign_map": [f"{yes}=+", f"{no}=-"]}
    assert "--item-columns" in refusal(file, **options)
    frame = pd.read_csv(file)
    frame.to_parquet(tmp_path / "b")
    expected = [(u if name == "{}" else name.format(u), v, sign) for u, v, sign in CAST]
    for given, columns in [(file, ["1.."]), (frame, ["1..8"]), (tmp_path / "b", ["2..8", "1"])]:
        found = read(given, item_columns=columns, **options)
        assert (sorted(found.rows), found.dropped, found.warnings) == (sorted(expected), {}, "")


def test_a_row_of_votes_is_not_taken_for_the_headings(tmp_path):
    file = write(tmp_path / "a", wide("2", "5"))
    assert "needs a header" in refusal(file, items=True, item_columns=["2.."])


def test_each_row_of_a_wide_table_is_accounted_for(tmp_path):
    file = write(tmp_path / "year=2024/a", "Poll,,\n,a,b\nann,1,0\nbob,,NA\n#cy,-1,1\n")
    found = read(file, items=True, item_columns=["a.."])
    assert sorted(found.rows) == [("#cy", "a", -1), ("#cy", "b", 1), ("ann", "a", 1)]
    assert found.dropped == {"no_target": 1, "zero_sign": 1}
    assert "'c' is not a column" in refusal(file, items=True, item_columns=["a..c"])
    assert "Swap" in refusal(file, items=True, item_columns=["b..a"])
    assert "twice" in refusal(write(file, "id,a,b,b\nx,1,1,1\n"), items=True, item_columns=["a.."])


@pytest.mark.parametrize("words", [("yes", "no"), ("за", "против"), ("👍", "👎")])
def test_a_column_of_a_few_words_is_not_passed_over(tmp_path, words):
    rows = worded(*words, VOTES)
    given = table(rows, ["voter_id", "bill_id", "option"])
    text = write(tmp_path / "a", "voter_id,bill_id,option\n" + lines(rows=rows))
    for each in (given, text, write(tmp_path / "b", given)):
        assert "--sign option" in refusal(each, items=True)
        signs = [f"{words[0]}=+", f"{words[1]}=-"]
        assert read(each, items=True, sign="option", sign_map=signs).rows == VOTES
        assert read(each, items=True, sign="none").rows == worded(1, 1, VOTES)
    assert "--sign option" in read(given.rename_columns(["src", "dst", "option"])).warnings


def test_free_text_is_no_sign(tmp_path):
    rows = [(u, v, f"{'ab'[u % 2]} {'x' * u} {'y' * v}") for u, v, _ in VOTES]
    file = write(tmp_path / "a", table(rows, ["user", "post", "text"]), row_group_size=8)
    assert read(file, items=True).rows == worded(1, 1, VOTES)


def test_an_id_is_made_of_several_columns(tmp_path):
    rows = [(200 + v % 2, "Upper", (v + 1) // 2, u, sign) for u, v, sign in VOTES]
    header = "congress,chamber,rollnumber,icpsr,sign\n"
    file = write(tmp_path / "a", header + lines("{},{},{},{},{}", rows))
    merged = riftline.run(file, tmp_path / "out", items=True, find="triangles").summary["input"]
    (warning,) = (text for text in merged["warnings"] if "48 votes repeat" in text)
    assert "--target congress+rollnumber" in warning
    found = read(file, items=True, target="Congress+rollnumber")
    assert found.rows == [(u, f"{congress}/{n}", sign) for congress, _, n, u, sign in rows]


def test_joined_ids_stay_apart_and_whole():
    rows = [(1, "a/b", "c", 7.0), (1, "a", "b/c", 7.0), (1, "a", "b", None)]
    given = table(rows, ["src", "x", "y", "z"])
    found = read(given, items=True, target="x+y+z", max_dropped=1)
    assert [row[1] for row in found.rows] == [r"a\/b/c/7", r"a/b\/c/7"]
    assert found.dropped == {"null": 1}


def test_the_name_of_a_file_is_an_id(tmp_path):
    for item in range(1, 9):
        rows = [(f"m{u}", word) for u, v, word in worded("yes", "no", VOTES) if v == item]
        write(tmp_path / f"H.R.{item}.csv", "member,vote\n" + lines("{},{}", rows))
    assert "--target _file" in refusal(tmp_path, items=True)
    options = {"items": True, "target": "_file", "sign_map": ["yes=+", "no=-"]}
    expected = [(f"m{u}", f"H.R.{v}", sign) for u, v, sign in VOTES]
    assert sorted(read(tmp_path, **options).rows) == sorted(expected)
    write(tmp_path / "old/H.R.1.csv", "member,vote\nm1,no\n")
    assert "the same value" in refusal(tmp_path, **options)
