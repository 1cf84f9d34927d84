"""--attributes."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.explaining.attributes import explained_share, make_up, read_attributes
from riftline.storage.location import Location
from tests.support.names import SCRIPT
from tests.support.posts import CAMPS, FORMULA, READING, attributes, posts


def read(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return read_attributes(Location.parse(tmp_path / "a.csv"), folds_ids=False)


def test_only_the_column_that_follows_the_sides_explains_them(described):
    language, *others = described.group("conflicts")["attributes"]
    assert language["explained"] > 0.9
    assert {each["value"]: each["accounts"] for each in language["values"]} == {
        SCRIPT: [CAMPS[0], 0],
        FORMULA: [0, CAMPS[1]],
    }
    assert all(each["explained"] < 0.05 for each in others)
    assert {each["column"]: len(each["values"]) for each in others} == {"name": 0, "age": 5}


@pytest.mark.parametrize("sizes", [[88, 70], [500, 1], [9, 5, 3]])
def test_a_perfect_split_explains_all_and_names_explain_nothing(sizes):
    assert explained_share(np.diag(sizes)) == pytest.approx(1)
    names = np.repeat(np.eye(len(sizes), dtype=np.int64), sizes, axis=0)
    assert explained_share(names) == pytest.approx(0)
    assert explained_share(np.eye(len(sizes), dtype=np.int64)) == 0


def test_numbers_and_dates_become_ranges_and_blanks_are_unknown(tmp_path):
    rows = [f"{n},{n / 2},{1950 + n}-01-31T08:00,{'x' if n < 10 else ' '}" for n in range(50)]
    table = read(tmp_path, "\n".join(["ID,score,joined,mark", *rows]))
    sides = (np.arange(60) >= 20).astype(np.int8)
    found = {each["column"]: each for each in make_up(table, pa.array(range(60)), sides)}
    assert found["score"]["values"][1] == {"value": "5 to 9.5", "accounts": [10, 0]}
    assert found["joined"]["values"][4]["value"] == "1990-01-31 to 1999-01-31"
    assert (found["score"]["known"], found["mark"]["known"]) == ([20, 30], [10, 0])
    assert found["mark"]["explained"] == 0


@pytest.mark.parametrize(
    ("text", "cause"), [("who,party\n1,a", "has the columns"), ("node,p\n1,a\n1,b", "two rows")]
)
def test_a_bad_table_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(riftline.InputError, match=f"a.csv.*{cause}.*Give it"):
        read(tmp_path, text)


def test_the_headline_says_what_divides_sides_that_only_keep_apart(described, tmp_path):
    def headline(table, **options):
        pq.write_table(table, file := tmp_path / "a.parquet")
        result = riftline.run(
            posts(hostile=False), tmp_path / "out", attributes=file, **READING | options
        )
        return result.summary["verdict"]["headline"]

    assert headline(attributes()).startswith("Divided, by <i>language</i>: sides of")
    # Another table under the same name makes another job.
    with pytest.raises(riftline.InputError, match="input differs"):
        headline(attributes()[::4])
    assert headline(attributes()[::4], overwrite=True).startswith("Divided: sides of")
    assert "language" not in described.summary["verdict"]["headline"]
