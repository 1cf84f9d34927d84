"""Columns, ids, signs and weights."""

from decimal import Decimal
from itertools import pairwise

import pyarrow as pa
import pytest

from riftline.errors import InputError
from riftline.storage.exports import ReadOptions, open_export, pieces
from tests.support.exports import EDGES, ID_FORMS, LONG, lines, read, refusal, table, write


def chain(ids):
    return [(u, v, -1) for u, v in pairwise(ids)]


def signed(values, kind=None):
    rows = [(i, i + 1, value) for i, value in enumerate(values)]
    return table(rows, types=[None, None, kind])


def values_of(found):
    return [value for _, _, value in found.rows]


@pytest.mark.parametrize("form", ID_FORMS)
def test_ids_come_back_exactly_beside_nulls_and_loops(tmp_path, form):
    kind, ids, result = ID_FORMS[form]
    rows = table([*chain(ids), (None, ids[0], 1), (ids[0], ids[0], 1)], types=[kind, kind, None])
    for given in (rows, write(tmp_path / "a.parquet", rows)):
        found = read(given, max_dropped=0.5)
        assert (found.rows, found.id_type) == (chain(ids), result or kind)
        assert found.dropped == {"null": 1, "loop": 1}


@pytest.mark.parametrize("piece_rows", [1, 100])
@pytest.mark.parametrize(
    ("first", "second", "kind", "expected"),
    [
        (pa.array([1, -2]), pa.array([3, 4], pa.uint64()), pa.int64(), [1, -2, 3, 4]),
        (pa.array([1, 2]), pa.array([3, 2**63], pa.uint64()), pa.uint64(), [1, 2, 3, 2**63]),
        (
            pa.array([1, -2]),
            pa.array([3, 2**63], pa.uint64()),
            pa.decimal128(20, 0),
            [1, -2, 3, 2**63],
        ),
        (pa.array([7, 8]), pa.array(["007", "7"]), pa.string(), ["7", "8", "007", "7"]),
        (
            pa.array([LONG, 2]),
            pa.array([3, 4], pa.decimal128(38, 9)),
            pa.decimal128(38, 9),
            [LONG, 2, 3, 4],
        ),
        (pa.array(["a", "b"]), pa.array([b"a", b"c"]), pa.large_binary(), [b"a", b"b", b"a", b"c"]),
    ],
)
def test_files_with_different_id_types_share_one_without_loss(
    tmp_path, monkeypatch, piece_rows, first, second, kind, expected
):
    monkeypatch.setattr(pieces, "PIECE_ROWS", piece_rows)
    for name, ids in (("a", first), ("b", second)):
        write(tmp_path / name, pa.table({"src": ids[:1], "dst": ids[1:]}))
    found = read(tmp_path)
    assert (found.id_type, [end for row in found.rows for end in row[:2]]) == (kind, expected)


def test_source_and_target_may_differ_in_type():
    found = read(table([(7, "7", 1), (7, "007", 1)]))
    assert (found.rows, found.dropped) == ([("7", "007", 1)], {"loop": 1})


def test_id_types_that_cannot_be_compared_are_refused():
    assert "cannot be compared" in refusal(table(), table([(b"a", b"b", 1)]))


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        (1.5, pa.float64(), "not whole"),
        (2.0**53, pa.float64(), "too large"),
        (2.0**24, pa.float32(), "too large"),
        (float("inf"), pa.float64(), "infinite"),
        ("x" * 4097, pa.string(), "4,097 bytes; the limit is 4,096"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_inexact_or_overlong_ids_are_refused(tmp_path, value, kind, cause):
    file = write(tmp_path / "a.parquet", table([(value, value, 1)], types=[kind, kind, None]))
    message = refusal(file)
    assert message.startswith(f"{file}: in column 'src'")
    assert cause in message


@pytest.mark.parametrize("row", [(True, False, 1), ([1], [2], 1), (1, 2, [1])])
def test_a_wrong_type_is_refused_from_the_footer(tmp_path, row):
    with pytest.raises(InputError, match="cannot hold"):
        open_export([write(tmp_path / "a.parquet", table([row]))], ReadOptions())


@pytest.mark.parametrize(
    "ids",
    [
        [LONG, LONG + 1, -7, 0],
        ["007", "7", "0"],
        ["7", "-0", "0"],
        ["0x10", "16", "3"],
        ["+7", "7", "3"],
        [str(2**64), "1", "2"],
        ["1e5", "100000", "3"],
        ["NA", "null", "#tag", "%x", "田中", "1.0", "1", "None", "#1", "nan"],
    ],
)
def test_ids_in_text_come_back_as_written(tmp_path, ids):
    for form in ("{},{},{}", "{}\t{}\t{}", "{} {} {}"):
        for header in ("", form.format("src", "dst", "sign\n")):
            assert read(write(tmp_path / "a", header + lines(form, chain(ids)))).rows == chain(ids)


@pytest.mark.parametrize("form", ["{:.1f},{},{}", "{:.18e} {:.18e} {:.18e}", "{},0;{};{}"])
def test_whole_floats_in_text_are_integers(tmp_path, form):
    assert read(write(tmp_path / "a", lines(form))).rows == EDGES


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.23457E+18", "rounded"),
        ("1,23457E+18", "rounded"),
        ("1.23457E+11", "rounded"),
        ("1.5", "not whole"),
        ("@ann;#NAME?;1\n1", "spreadsheet's error"),
        (f"{LONG}.0", "too large"),
    ],
)
def test_inexact_ids_in_text_are_refused(tmp_path, cell, cause):
    assert cause in refusal(write(tmp_path / "a", lines("{};{};{}", [*EDGES, (cell, 1, 1)])))


@pytest.mark.parametrize("null", ["", "NA", "NULL", r"\N"])
def test_long_ids_in_text_survive_beside_nulls(tmp_path, null):
    rows = chain([LONG, LONG + 1, LONG + 2])
    found = read(write(tmp_path / "a", lines(rows=[(null, 1, 1), *rows])), max_dropped=0.5)
    assert (found.rows, found.dropped) == (rows, {"null": 1})


def test_digits_grouped_by_spaces_are_one_number(tmp_path):
    assert read(write(tmp_path / "a", "12\u00a0345;7;1\n8;12345;1\n")).rows == [
        (12345, 7, 1),
        (8, 12345, 1),
    ]


def test_a_stray_name_among_numbers_is_pointed_out(tmp_path):
    found = read(write(tmp_path / "a", lines(rows=[*EDGES, (1, "about 3", 1)])))
    assert "(one is 'about 3'), so all are compared as text" in found.notes


def test_a_null_word_that_could_be_a_name_is_refused(tmp_path):
    write(tmp_path / "a", "1,2,1\nNA,2,1\n")
    write(tmp_path / "b", "ann,bob,1\n")
    assert "'NA' counts as no value" in refusal(tmp_path / "a")
    assert "'NA' was read as a missing value" in read(tmp_path / "a", max_dropped=1).notes
    assert "'NA' stands among numeric ids" in refusal(tmp_path, max_dropped=1)


@pytest.mark.parametrize(
    "names",
    [
        ("Source", "TARGET", "Rating"),
        ("from", "to", "vote"),
        ("FromNodeId", "ToNodeId", "weight"),
        ("src_id", "dst_id", " Sign "),
    ],
)
def test_usual_names_are_found_and_reported(names):
    found = read(table([row[::-1] for row in EDGES], names[::-1]))
    assert (found.rows, tuple(found.account["columns"].values())) == (EDGES, names)


def test_other_names_must_be_given():
    rows = table(names=["fan", "idol", "score"])
    assert "'fan', 'idol', 'score'. Name them with --source" in refusal(rows)
    assert "--sign 'stars' is not a column" in refusal(rows, sign="stars")
    assert "must differ" in refusal(rows, source="fan", target="fan")
    assert read(rows, source="FAN", target="idol", sign="score").rows == EDGES


@pytest.mark.parametrize(("extra", "flag"), [("from", "source"), ("weight", "sign")])
def test_two_candidates_are_never_guessed_between(extra, flag):
    rows = table([(*row, 5) for row in EDGES], ["src", "dst", "sign", extra])
    assert f"Choose with --{flag}" in refusal(rows)
    assert read(rows, source="src", sign="sign").rows == EDGES


def test_a_repeated_name_is_refused():
    rows = table([(*row, 5) for row in EDGES], ["src", "dst", "sign", "sign"])
    assert "could each be" in refusal(rows)
    assert "Rename one" in refusal(rows, sign="sign")


def test_without_signs_all_edges_are_positive_and_it_is_said():
    found = read(table([(u, v, 7) for u, v, _ in EDGES], ["src", "dst", "kind"]))
    assert values_of(found) == [1] * len(EDGES)
    assert "every edge is positive. If one of 'kind'" in found.notes
    assert "for the sign" in refusal(table(names=["src", "dst", "kind"]), sign_map=["a=+"])


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([10, -3, 0], pa.int8(), [10, -3]),
        ([0.25, -1e-9, 0.0, float("nan")], None, [0.25, -1e-9]),
        ([200, 3], pa.uint8(), [200, 3]),
        ([Decimal("-0.5"), Decimal(2)], pa.decimal128(5, 2), [-0.5, 2]),
        ([True, False, None], None, [1, -1]),
        (["+", "-", " TRUE", "false", "NA", ""], None, [1, -1, 1, -1]),
        (["+1", "−2", "0,5", "-", None], None, [1, -2, 0.5, -1]),
        (["+", "-"], pa.dictionary(pa.int8(), pa.string()), [1, -1]),
        ([None, None], pa.string(), []),
    ],
)
def test_forms_of_sign(values, kind, expected):
    assert values_of(read(signed(values, kind), max_dropped=1)) == expected


def test_words_are_mapped_or_listed():
    rows = signed(["like", "Block", "skip", "mute"])
    message = refusal(rows, sign_map=["like=+", "block=-"])
    assert "for 'mute', 'skip'; the values seen are 'Block', 'like', 'mute', 'skip'" in message
    assert "--sign-map" in message
    found = read(rows, sign_map=["like=+", "block=-", "skip=0", "mute=-1"])
    assert (values_of(found), found.dropped) == ([1, -1, -1], {"zero_sign": 1})


@pytest.mark.parametrize("entries", [["like"], ["like=yes"], ["=+"], ["a=+", "A=-"]])
def test_a_bad_sign_map_is_refused(entries):
    assert refusal(table(), sign_map=entries).startswith("--sign-map")


@pytest.mark.parametrize("values", [[0, 1], [0.0, 1.0], ["0", "1"]])
def test_only_0_and_1_is_ambiguous(values):
    assert "only 0 and 1" in refusal(signed(values))
    assert values_of(read(signed(values), sign_map=["0=-", "1=+"])) == [-1, 1]
    assert values_of(read(signed(values), sign_map=["0=0"])) == [1]
    assert values_of(read(signed(values), signed([-1]))) == [1, -1]


def test_ratings_are_mapped_all_or_none():
    rows = signed([1, 3, 5])
    assert "every edge is positive" in read(rows).warnings
    assert "no sign is known for '3'" in refusal(rows, sign_map=["1=-", "5=+"])
    assert values_of(read(rows, sign_map=["1=-", "3=0", "5=+"])) == [-1, 1]


def test_a_comma_that_could_group_thousands_matters_only_to_sums():
    rows = signed(["1,234", "-5"])
    assert [value > 0 for value in values_of(read(rows))] == [True, False]
    assert "decimals or thousands" in refusal(rows, merge="sum")


def test_too_many_nulls_fail_the_run():
    assert read(signed([None] + [-1] * 99)).dropped == {"null": 1}
    message = refusal(signed([None] * 2 + [-1] * 98))
    assert "2 of the input's 100 rows (2.00%) have no value in 'sign'" in message
    assert "--max-dropped 0.01" in message


def test_weights():
    names = ["src", "dst", "weight"]
    rows = table([(1, 2, "0,5"), (2, 2, "1"), (2, 3, "NA"), (3, 4, "2")], names)
    found = read(rows, weight="weight", max_dropped=1)
    assert (found.rows, found.weights) == ([(1, 2, 1), (3, 4, 1)], [0.5, 2])
    assert "must be positive" in refusal(table(names=names), weight="weight")
    assert "not a number" in refusal(table([(1, 2, "heavy")], names), weight="weight")


def with_extra(tmp_path, name, values):
    """The same rows in each format."""
    rows = [(i, i + 1, value) for i, value in enumerate(values)]
    given = table(rows, ["src", "dst", name])
    return [
        given,
        given.to_pandas(),
        write(tmp_path / "a.parquet", given, row_group_size=2),
        write(tmp_path / "a.csv", f"src,dst,{name}\n" + lines(rows=rows)),
        write(tmp_path / "a.json", given.to_pandas().to_json(orient="records", lines=True)),
    ]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("polarity", [1, 1]),
        ("x", [1, 1, None, -1]),
        ("x", [-1, -1]),
        ("score", [0.5, -0.25]),
        ("score", [Decimal("0.5"), Decimal("-0.2")]),
        ("action", ["like", "block"]),
        ("x", ["+", "-"]),
    ],
)
def test_signs_in_an_unused_column_are_refused(tmp_path, name, values):
    for given in with_extra(tmp_path, name, values):
        assert f"Give --sign {name}, or --sign none" in refusal(given)
        assert values_of(read(given, sign="none")) == [1] * len(values)


@pytest.mark.parametrize(
    "values", [[1709251200, 1709251201], [0, 7], ["2024-03-01"], ["-", "web"], [True, False]]
)
def test_other_unused_columns_leave_an_export_unsigned(tmp_path, values):
    for given in with_extra(tmp_path, "x", values):
        assert values_of(read(given)) == [1] * len(values)


def test_signs_in_an_unused_partition_are_refused(tmp_path):
    write(tmp_path / "x=-1/0", table([(1, 2)], ["src", "dst"]))
    assert "--sign x" in refusal(tmp_path)


def test_sign_none_sets_a_usual_column_aside():
    assert set(values_of(read(table(), sign="none"))) == {1}
    assert "nothing to map" in refusal(table(), sign="none", sign_map=["a=+"])
    assert read(table(names=["src", "dst", "none"]), sign="none").rows == EDGES


def test_positive_weights_taken_as_signs_point_to_the_option(tmp_path):
    for given in with_extra(tmp_path, "weight", [2, 3]):
        assert "--weight weight" in read(given).notes
        assert read(given, weight="weight").weights == [2, 3]


@pytest.mark.parametrize(("number", "spelled"), [(100_000, "1e+05"), (12_000_000, "1.2e+07")])
def test_the_exponents_of_r_are_exact(tmp_path, number, spelled):
    rows = chain(range(number - 5, number + 5))
    found = read(write(tmp_path / "a", lines(rows=rows).replace(str(number), spelled)))
    assert (found.rows, found.dropped) == (rows, {})


def test_ids_that_all_have_exponents_were_rounded(tmp_path):
    assert "rounded" in refusal(write(tmp_path / "a", "1.23e+11,4.56e+11,1\n"))


@pytest.mark.parametrize("spoilt", ["#NAME?", "#N/A", "1.23457E+18", "1.23457e+06"])
@pytest.mark.parametrize(
    "ids", [range(150), [f"u{i}" for i in range(150)]], ids=["numbers", "names"]
)
def test_a_few_spoilt_ids_are_missing_values(tmp_path, spoilt, ids):
    rows = chain(ids)
    file = write(tmp_path / "a", "src,dst,sign\n" + lines(rows=[*rows, (ids[0], spoilt, 1)]))
    found = read(file)
    assert (found.rows, found.dropped) == (rows, {"null": 1})
    assert repr(spoilt) in refusal(file, max_dropped=0)
