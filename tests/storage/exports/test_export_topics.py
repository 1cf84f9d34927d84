"""--by: which topics a cell names."""

import datetime

import pyarrow as pa
import pytest

from riftline.errors import InputError
from riftline.storage.exports import ReadOptions, open_export


def topics_in(source, **options):
    (piece,) = open_export([source], ReadOptions(**{"by": "topic"} | options)).pieces
    return [each or [] for each in piece.read().topics.to_pylist()]


def table_with(cells):
    return pa.table({"src": [1] * len(cells), "dst": [2] * len(cells), "topic": cells})


def test_each_kind_of_text():
    expected = {
        " Ask Reddit ": ["Ask Reddit"],
        "Washington, DC": ["Washington, DC"],
        "#Harbour-Toll": ["#harbour-toll"],
        "#a #B,#c": ["#a", "#b", "#c"],
        "Vote on #Tolls, @ann! http://a.org/#top": ["#tolls"],
        "Issue #12 in C#": ["Issue #12 in C#"],
        "https://a.org:81/0,1518,7.html;p=#top": ["https://a.org:81/0,1518,7.html;p=#top"],
        "http://a.org,http://b.org": ["http://a.org", "http://b.org"],
        "tcot|p2|": ["tcot", "p2"],
        '["Tolls", "Ferry strike"]': ["tolls", "ferry strike"],
        "['a' 'b']": ["a", "b"],
        '["Caf\\u00e9"]': ["café"],
        "[]": [],
        "": [],
        None: [],
    }
    assert topics_in(table_with(list(expected))) == list(expected.values())
    assert [topics_in(table_with([cell]))[0] for cell in expected] == list(expected.values())


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([["#A", None], [], None], [["#a"], [], []]),
        ([[1, 2]], [["1", "2"]]),
        ([7, None], [["7"], []]),
        ([7.0], [["7"]]),
        ([True], [["true"]]),
        ([datetime.date(2026, 3, 1)], [["2026-03-01"]]),
        (pa.array(["x", "y"]).dictionary_encode(), [["x"], ["y"]]),
    ],
)
def test_other_types(cells, expected):
    assert topics_in(table_with(cells)) == expected


def test_topics_stay_with_their_rows_through_targets_windows_and_dropped_rows():
    table = pa.table(
        {"src": [1, 1, 1], "to": [[2], [1, 3, 4], [5]], "t": [1, 2, 3], "topic": ["a", "b", "c"]}
    )
    assert topics_in(table, targets=["to=+"], time="t", since="2") == [["b"], ["b"], ["c"]]


def test_the_column_may_have_another_role_or_be_the_file(tmp_path):
    (file := tmp_path / "tolls.csv").write_text("src,dst,sign\n1,2,1\n2,3,-1\n")
    assert topics_in(file, by="sign") == [["1"], ["-1"]]
    assert open_export([file], ReadOptions(by="sign")).columns["sign"] == "sign"
    assert topics_in(file, by="_file") == [["tolls"]] * 2
    with pytest.raises(InputError, match=r"tolls\.csv.*--by 'topic' is not a column.*'src'"):
        topics_in(file)
