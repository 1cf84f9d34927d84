import bz2
import codecs
import csv
import gzip
import io
import json
import lzma

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.storage.exports.formats import text
from tests.support.exports import EDGES, NAMES, lines, read, refusal, tar_of, write, zip_of

HEADER = "src,dst,sign\n"
CSV = HEADER + lines()
JSON_ROW = '{{"src": {}, "dst": {}, "sign": {}}}'
MATRIX = "%%MatrixMarket matrix coordinate integer general\n% made\n10 10 5\n"
FORMS = {
    "no header": lines(),
    "no last line break": CSV.strip(),
    "tabs": "src\tdst\tsign\n" + lines("{}\t{}\t{}"),
    "semicolons and decimal commas": lines("{};{};{},0"),
    "bars": lines("{}|{}|{}"),
    "Hive": lines("{}\x01{}\x01{}"),
    "runs of spaces": "  src dst   sign\n" + lines(" {:3} {:4}  {:2} "),
    "spaces and decimal commas": lines("{} {} {},0"),
    "KONECT": "% asym signed\n% 5 10 10\n" + lines("{} {}\t{}\t1234567"),
    "KONECT, three columns": lines("{} {}\t{}"),
    "tabs on some lines": lines("{}\t{}\t{}", EDGES[:4]) + lines("{} {} {}", EDGES[4:]),
    "runs of tabs": lines("{}\t\t{}\t\t{}"),
    "padding": "src , dst , sign\n" + lines("{} , {} ,\t{}"),
    "quotes": '"src","dst","sign"\n' + lines('"{}","{}","{}"'),
    "padded quotes": lines('"{}", "{}", "{}"'),
    "title": "Signed edges, March 2024\n\n" + CSV,
    "title as wide as the rows": "Edges, March, 2024\n" + CSV,
    "title of a spreadsheet": "Edges,,\n,,\n" + CSV,
    "title without header": "My signed edges of March\n" + lines("{} {} {}"),
    "title of three words": "My signed edges\n" + lines("{}\t{}\t{}"),
    "sep line": "sep=;\nsrc;dst;sign\n" + lines("{};{};{}"),
    "SNAP header": "# Graph\n# Sign\tFromNodeId\tToNodeId\n" + lines("{2}\t{0}\t{1}"),
    "header with another delimiter": "sign src dst\n" + lines("{2}\t{0}\t{1}"),
    "marked header": "#sign,src,dst\n" + lines("{2},{0},{1}"),
    "comment like a header": "# from here to\n" + lines("{} {} {}"),
    "comments": "#top\n%a,b,c\n" + HEADER + lines(end='\n# a, "b, c\n%%\n#note\n#8,9,1\n'),
    "many comments": "# words\n" * 20_000 + CSV,
    "many comments with CRLF": "# a # b \r\n" * 100 + CSV,
    "blank rows": "\n\n" + HEADER + lines(end="\n\n  \n,,\n"),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "end-of-file mark": CSV + "\x1a",
    "delimiter after the rows": HEADER + lines("{},{},{},"),
    "delimiter after the header": "src,dst,sign,\n" + lines(),
    "index column": ",src,dst,sign\n" + lines("0,{},{},{}"),
    "joined files": HEADER + lines(rows=EDGES[:2]) + "\ufeff" + HEADER + lines(rows=EDGES[2:]),
    "text with line breaks": "src,dst,sign,text\n" + lines('{},{},{},"a, ""b""\n\n# c\nd"'),
    "Spark's escapes": "src,dst,text,sign\n" + lines('{},{},"say \\"a, b\\"",{}'),
    "stray quote in TSV": "src\tdst\tsign\ttext\n" + lines('{}\t{}\t{}\t"so it goes'),
    "JSON Lines": lines(JSON_ROW, end="\r\n\n"),
    "JSON of changing types": lines(JSON_ROW, EDGES[:3]) + lines(JSON_ROW, [(10.0, 2, "true")])
    + lines(JSON_ROW, [(4, 10, '"-"')]),
    "Matrix Market": MATRIX + lines("{} {} {}"),
}  # fmt: skip
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "lz4": lambda data: pa.compress(data, "lz4", asbytes=True),
}
MANY = [(i, i * 7 % 501 + 1000, 1 if i % 3 else -1) for i in range(500)]


def shrink_blocks(patch):
    patch.setattr(text, "MAX_LINE_BYTES", 400)
    patch.setattr(text, "BLOCK_BYTES", 401)
    patch.setattr(text, "_HEAD_BYTES", 400)
    patch.setattr(text, "_BLOCKS_PER_RANGE", 2)
    patch.setattr(text, "_BLOCKS_PER_PACKED_RANGE", 2)
    patch.setattr("riftline.storage.exports.pieces.PIECE_ROWS", 1)


@pytest.fixture
def small_blocks(monkeypatch):
    shrink_blocks(monkeypatch)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(tmp_path, form):
    found = read(write(tmp_path / "edges", FORMS[form]))
    assert (found.rows, found.dropped) == (EDGES, {})


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("Ann Lee\tBob Ray\t1\n", [("Ann Lee", "Bob Ray", 1)]),
        ("Ann Lee\tBob\n", [("Ann Lee", "Bob", 1)]),
        ("Lee, Ann;Ray, Bob;-0,5\n", [("Lee, Ann", "Ray, Bob", -0.5)]),
        ("Lee, Ann\tRay, Bob\n", [("Lee, Ann", "Ray, Bob", 1)]),
        ("ann bob\t-1\n", [("ann", "bob", -1)]),
        ("ann bob\t-1\t1234567\n", [("ann", "bob", -1)]),
        ("ann bob -0,5\n", [("ann", "bob", -0.5)]),
        ('"Ann  Lee"   bob -\n', [("Ann  Lee", "bob", -1)]),
        ("ann,bob,-1,a;b\n", [("ann", "bob", -1)]),
        ("1,2,-1,2024-03-01 10:00\n", [(1, 2, -1)]),
        ("#a,#b,-1\n", [("#a", "#b", -1)]),
        ("from,to,-1\n", [("from", "to", -1)]),
        ("1 2\n", [(1, 2, 1)]),
    ],
)
@pytest.mark.parametrize("times", [1, 3])
def test_the_delimiter_is_not_confused_with_a_cells_content(tmp_path, content, rows, times):
    assert read(write(tmp_path / "a", content * times)).rows == rows * times


def test_a_tag_among_numbers_is_an_account(tmp_path):
    rows = [("#tag", "5", 1), ("5", "6", -1), ("6", "7", 1), ("#tag", "#other", 1)]
    found = read(write(tmp_path / "a", lines(rows=rows)))
    assert found.rows == rows
    assert "read as rows: 2" in found.notes


def test_an_empty_cell_between_tabs_is_a_null(tmp_path):
    found = read(write(tmp_path / "a", lines("{}\t{}\t{}") + "1\t\t1\n"), max_dropped=1)
    assert (found.rows, found.dropped) == (EDGES, {"null": 1})


def test_a_header_of_unusual_names_is_never_a_row(tmp_path):
    assert "'a', 'b', 'c'. Name them" in refusal(write(tmp_path / "a", "a,b,c\n" + lines()))
    rows = [(f"u{i % 5}", f"v{i % 3}", 1) for i in range(30)]
    file = write(tmp_path / "b", "fan,idol\n" + lines("{},{}", rows))
    assert "could be a header or a row" in refusal(file)
    assert read(file, source="fan", target="idol").rows == rows
    assert read(file, source="1", target="2").rows == [("fan", "idol", 1), *rows]


@pytest.mark.parametrize(
    "header", ["follower,followee", "User_A,User_B", "node1,node2", "voter_id,candidate_id"]
)
def test_a_usual_pair_of_names_is_a_header(tmp_path, header):
    file = write(tmp_path / "a", f"{header}\nann,bob\nbob,cy\n")
    found = read(file)
    assert found.rows == [("ann", "bob", 1), ("bob", "cy", 1)]
    assert f"{header!r} was read as a header" in found.notes
    assert len(read(file, source="1", target="2").rows) == 3
    assert read(write(file, f"{header}\n1,2\n")).rows == [(1, 2, 1)]


@pytest.mark.parametrize(
    "content",
    ["ann,bob\nbob,cy\n", "user1,user2\nuser_a,user3\n", "node1,node2\nnode3,node4\n",
     "voter,candidate\nann,voter\n"],
)  # fmt: skip
def test_a_first_line_of_words_that_is_taken_as_a_row_is_quoted(tmp_path, content):
    found = read(write(tmp_path / "a", content))
    assert len(found.rows) == 2
    assert f"{content.split()[0]!r}, was read as a row" in found.notes
    assert "--source and --target" in found.notes


def test_other_words_like_headings_are_refused(tmp_path):
    file = write(tmp_path / "a", "author,friend\nann,bob\nbob,cy\n")
    assert "could be a header or a row" in refusal(file)


def test_a_header_above_sign_words(tmp_path):
    body, words = "ann,bob,like\nbob,cy,block\n", ["like=+", "block=-"]
    rows = [("ann", "bob", 1), ("bob", "cy", -1)]
    file = write(tmp_path / "a", "rater,ratee,action\n" + body)
    assert read(file, sign="action", sign_map=words).rows == rows
    assert "'action'. Name it with --sign." in refusal(file, sign_map=words)
    assert "--sign action" in refusal(file)
    write(file, "fan,idol,action\n" + body)
    assert "'fan', 'idol', 'action'. Name them" in refusal(file, sign_map=words)
    assert read(write(file, body), sign_map=words).rows == rows


def test_a_column_taken_for_another_role_is_named(tmp_path):
    file = write(tmp_path / "a", "src,dst,sign\n" + lines())
    assert "--source takes 'dst', which leaves no column" in refusal(file, source="dst")


def test_pandas_numbers_for_a_header_are_not_a_row(tmp_path):
    for content in ("0,1,2\n" + lines(rows=MANY), ",0,1,2\n" + lines("9,{},{},{}", MANY)):
        file = write(tmp_path / "a", content)
        assert "'0', '1', '2'. Name them" in refusal(file)
        assert read(file, source="0", target="1", sign="2").rows == MANY
    assert read(write(tmp_path / "a", "0,1,2\n1,2,-7\n")).rows == [(0, 1, 2), (1, 2, -7)]


def test_files_without_a_header_must_line_up_with_the_others(tmp_path):
    write(tmp_path / "a", CSV)
    write(tmp_path / "b", lines())
    assert read(tmp_path).rows == EDGES * 2
    write(tmp_path / "a", "sign,src,dst\n1,2,3\n")
    assert "b has no header" in refusal(tmp_path)


@pytest.mark.parametrize("content", [HEADER, "# none\n", "\n", gzip.compress(b"", mtime=0)])
def test_a_file_may_have_no_rows(tmp_path, content):
    assert read(write(tmp_path / "a", content)).rows == []
    write(tmp_path / "b", CSV)
    assert read(tmp_path).rows == EDGES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV + "7,8", "the line '7,8' has 2 of the 3 columns"),
        ("7,8\n" + lines(), "the line '7,8' has 2"),
        ("ann,bob\n" + "a,b,1\n" * 5, "the line 'ann,bob' has 2"),
        (CSV + "7,8,0,5\n", "the line '7,8,0,5' has 4"),
        ("src,dst\n" + lines(), "has 3 of the 2"),
        ('src,dst,sign,text\n1,2,1,"open\n2,3,1,b\n3,4,1,c\n', "is not closed"),
        (CSV + "\0\0\0", "binary"),
        ("1\n2\n", "has one column"),
        ("// note\n" + lines(JSON_ROW), "'// note' is not a JSON object"),
        ('{\n"edges": [', "truncated or not JSON"),
        (lines(JSON_ROW)[:-5], "not a JSON object"),
        (lines(JSON_ROW, [("[1]", 2, 1)]), "plain values"),
        (lines(JSON_ROW, [("1.23457E+18", 2, 1)]), "rounded"),
        ("[\n[1, 2]]", "no JSON object"),
        ("nodedef>name VARCHAR\n0\nedgedef>node1 VARCHAR,node2 VARCHAR\n0,1\n", "GDF"),
        ("<!DOCTYPE html>\n<a b>", "HTML"),
        (b"Obj\x01\x04", "Avro"),
        (zip_of({"[Content_Types].xml": ""}), "spreadsheet"),
        (MATRIX + lines("{} {} {}", EDGES[:4]), "promises 5 entries, but it has 4"),
        (MATRIX, "promises 5 entries, but it has 0"),
        (MATRIX.replace("10 10", "10 12"), "a 10 by 12 matrix"),
        (MATRIX.replace("general", "skew-symmetric"), "not an edge list"),
        ("% bip signed\n1 1 1\n", "bipartite"),
    ],
    ids=lambda value: "" if len(value) > 45 or isinstance(value, bytes) else None,
)
def test_text_that_could_be_misread_is_refused(tmp_path, content, cause):
    file = write(tmp_path / "edges", content)
    message = refusal(file)
    assert message.startswith(str(file))
    assert cause in message


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("form", ["{},{},{}", '{{"src": "{}", "dst": "{}", "sign": {}}}'])
def test_unicode(tmp_path, encoding, form):
    rows = [("ann", "田中", 1), ("Иван", "🙂", -1)]
    content = lines(form, rows, "\r\n").encode(encoding)
    assert read(write(tmp_path / "a", content)).rows == rows


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "José Müller Søren O’Brien"),
        ("cp1250", "Łukasz Dvořák Małgorzata Wałęsa"),
        ("cp1251", "Иван Мария Сергей Ольга"),
        ("cp932", "田中 さくら 鈴木 たろう"),
    ],
)
def test_one_code_page_is_guessed_for_all_files(tmp_path, page, names):
    rows = [("ann", name, 1) for name in names.split()]
    for index, row in enumerate(rows):
        write(tmp_path / str(index), lines(rows=[row]).encode(page))
    found = read(tmp_path)
    assert found.rows == rows
    assert f"read as {page}" in found.notes


@pytest.mark.parametrize(("page", "name"), [("cp850", "José"), ("shift_jis", "山田")])
def test_a_named_code_page_replaces_the_guess(tmp_path, page, name):
    rows = [("ann", name, 1)]
    found = read(write(tmp_path / "a", lines(rows=rows).encode(page)), encoding=page)
    assert found.rows == rows
    assert "guess" not in found.notes


def test_a_code_page_may_show_late(tmp_path, small_blocks):
    content = lines(rows=[*MANY, ("José", "Müller", 1)]).encode("cp1252")
    assert read(write(tmp_path / "a", content)).rows[-1] == ("José", "Müller", 1)
    assert "Save it as UTF-8" in refusal(write(tmp_path / "a", "José,x,1\n".encode() + content))


def test_damaged_utf8_is_not_taken_for_a_code_page(tmp_path):
    content = lines(rows=[("Иван", "Мария", 1)] * 3).encode() + b"a\xff,b,1\n"
    assert "most of it is utf-8" in refusal(write(tmp_path / "a", content))
    assert "damaged" in refusal(write(tmp_path / "a", CSV.encode("utf-16")[:-1]))


@pytest.mark.parametrize("name", PACKERS)
def test_compression_is_told_by_content(tmp_path, name):
    pack = PACKERS[name]
    packed = pack(codecs.BOM_UTF8 + CSV.encode()) + pack(lines().encode())
    assert read(write(tmp_path / "a.csv", packed)).rows == EDGES * 2
    assert "truncated or damaged" in refusal(write(tmp_path / "a.csv", packed[:-6]))


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_konect_archives(tmp_path, pack):
    members = {
        "net/README.net": "a b",
        "net/meta.net": "name: net",
        "net/out.net": FORMS["KONECT"],
        "net/ent.net.name": "1 ann",
    }
    assert read(write(tmp_path / "a", pack(members))).rows == EDGES
    assert "damaged" in refusal(write(tmp_path / "a", pack(members)[:-9]))
    assert "several data files" in refusal(write(tmp_path / "a", pack(members | {"b.csv": CSV})))
    for name, content in members.items():
        write(tmp_path / name, content)
    assert read(tmp_path / "net").rows == EDGES


def test_matrix_market_patterns_are_unsigned(tmp_path):
    content = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 1\n"
    assert read(write(tmp_path / "a.mtx", content)).rows == [(2, 1, 1), (3, 1, 1)]


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ([2**63 - 1, 2**63 - 2], [2**63 - 1, 2**63 - 2]),
        ([2**64 - 1, 2**64 - 2], [str(2**64 - 1), str(2**64 - 2)]),
        (["2024-03-01", "7"], ["2024-03-01", "7"]),
        (["007", 7], ["007", "7"]),
    ],
)
def test_json_ids_are_not_inferred(tmp_path, ids, expected):
    records = [dict(zip(NAMES, [*ids, -1], strict=True), other={"src": 5}), {"sign": 1}]
    file = write(tmp_path / "a", "\n".join(map(json.dumps, records)))
    found = read(file, max_dropped=1)
    assert (found.rows, found.dropped) == ([(*expected, -1)], {"null": 1})


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("form", ["{},{},{}\r", JSON_ROW, '{},{},{},"a\n7,8\n""b"""'])
def test_large_text_is_read_in_ranges(tmp_path, small_blocks, pack, form):
    header = "src,dst,sign,text\n" if "a" in form else ""
    found = read(write(tmp_path / "a", pack((header + lines(form, MANY)).encode())))
    assert found.rows == MANY
    assert found.pieces > 3


def test_a_stray_quote_may_show_late_in_tsv(tmp_path):
    content = lines("{}\t{}\t{}\tword", MANY) + lines('{}\t{}\t{}\t"so it goes')
    assert read(write(tmp_path / "a", content)).rows == MANY + EDGES
    assert "not closed" in refusal(write(tmp_path / "a", content + '"7\t8\t1\tword\n'))


def test_one_late_name_makes_all_ids_text(tmp_path, small_blocks):
    rows = [*MANY, ("007", 7, 1)]
    found = read(write(tmp_path / "a", lines(rows=rows)))
    assert found.rows == [(str(u), str(v), sign) for u, v, sign in rows]


@pytest.mark.parametrize("rows_before", [0, 500])
@pytest.mark.parametrize("length", [401, 2000])
def test_an_overlong_line_is_refused(tmp_path, small_blocks, rows_before, length):
    content = lines(rows=[*MANY[:rows_before], ("x" * length, 1, 1), *MANY])
    assert "longer than the limit of 400 bytes" in refusal(write(tmp_path / "a", content))


_names = st.text('ab7#%é,;"\t |', min_size=1, max_size=6).map("u{}x".format)


@given(
    st.lists(
        st.tuples(
            _names | _names.map("#".__add__), _names.map("v".__add__), st.sampled_from([1, -1])
        ),
        min_size=1,
    ),
    st.sampled_from(",;\t|"),
    st.text('ab,;"\t\n# ', max_size=12),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_writes_is_read_back(tmp_path_factory, rows, delimiter, remark, quoting):
    remark = remark.replace("\t", "") if delimiter == "\t" else remark
    content = io.StringIO()
    writer = csv.writer(content, delimiter=delimiter, quoting=quoting)
    writer.writerows([(*NAMES, "text"), *((*row, remark) for row in rows * 5)])
    with pytest.MonkeyPatch.context() as patch:
        shrink_blocks(patch)
        assert (
            read(write(tmp_path_factory.mktemp("csv") / "a", content.getvalue())).rows == rows * 5
        )
