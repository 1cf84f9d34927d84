"""Each guess about a file is taken where it is clear, and else refused or warned of."""

import gzip

import pytest

from riftline.storage.exports.formats import text
from tests.support.camps import NAMED, NUMBERED, VOTES, pairs, worded
from tests.support.exports import lines, read, refusal, table, write


def numbered(rows, start=0, step=1):
    return [(start + step * index, *row) for index, row in enumerate(rows)]


def matrix(rows, gap=",", blank="0", labels=None):
    sign = {(u, v): s for u, v, s in rows} | {(v, u): s for u, v, s in rows}
    ids = list(dict.fromkeys(end for row in rows for end in row[:2]))
    cells = [
        [*([labels.format(u)] if labels else []), *(sign.get((u, v), blank) for v in ids)]
        for u in ids
    ]
    return "".join(gap.join(map(str, row)) + "\n" for row in cells)


NAMES = list(dict.fromkeys(end for row in NAMED for end in row[:2]))
CLEAR = {
    "nodes and edges": ("12 66\n" + lines("{} {} {}", NUMBERED), NUMBERED),
    "nodes and edges above names": ("12 66\n" + lines("{}\t{}\t{}", NAMED), NAMED),
    "nodes and edges, and a comment": ("12,66\n" + lines(rows=NUMBERED) + "\n# end\n", NUMBERED),
    "the size of a square": ("% made\n12 12 66\n" + lines("{} {} {}", NUMBERED), NUMBERED),
    "one percent sign": (
        "%MatrixMarket matrix coordinate real general\n12 12 66\n" + lines("{} {} {}", NUMBERED),
        NUMBERED,
    ),
    "R": ('"from" "to" "sign"\n' + lines('"{}" {} {} {}', numbered(NUMBERED, 1)), NUMBERED),
    "R with names": (
        '"from" "to" "sign"\n' + lines('"{}" "{}" "{}" {}', numbered(NAMED, 1)),
        NAMED,
    ),
    "R after sorting": (
        '"from","to","sign"\n' + lines('"{}",{},{},{}', numbered(NUMBERED, 99, -1)),
        NUMBERED,
    ),
    "R with words for rows": (
        '"from" "to" "sign"\n' + lines('"e{}" {} {} {}', numbered(NUMBERED)),
        NUMBERED,
    ),
    "R without quotes": ("from\tto\tsign\n" + lines("{}\t{}\t{}\t{}", numbered(NAMED, 1)), NAMED),
    "pandas index": (lines("{},{},{},{}", numbered(NUMBERED)), NUMBERED),
    "pandas index of some rows": (lines("{},{},{},{}", numbered(NAMED, 40, 3)), NAMED),
    "a list among tabs": (lines("{}\t{}\t{}\t0.2,0.5,0.3,0.6", NAMED), NAMED),
    "a list among semicolons": (lines("{};{};{};1,2,3,4", NUMBERED), NUMBERED),
    "a list among spaces": (lines("{} {} {} 0.2,0.5,0.3,0.6", NAMED), NAMED),
    "matrix": (matrix(NUMBERED), NUMBERED),
    "matrix of NumPy": (
        matrix([(u, v, f"{s:.18e}") for u, v, s in NUMBERED], " ", f"{0:.18e}"),
        NUMBERED,
    ),
    "matrix with ones on its diagonal": (matrix(NUMBERED, "\t", "1"), NUMBERED),
    "matrix of pandas": (",".join(["", *NAMES]) + "\n" + matrix(NAMED, ",", "", "{}"), NAMED),
    "matrix of pandas, by number": (
        ",".join(["", *map(str, range(1, 13))]) + "\n" + matrix(NUMBERED, labels="{}"),
        NUMBERED,
    ),
    "matrix of R": (
        " ".join(f'"{n}"' for n in NAMES) + "\n" + matrix(NAMED, " ", "NA", '"{}"'),
        NAMED,
    ),
    "matrix of a spreadsheet": (
        "sep=,\nTies,,\n,,\n" + matrix(NUMBERED).replace("\n", ",\n"),
        NUMBERED,
    ),
    "matrix below its names": (";".join(NAMES) + "\n" + matrix(NAMED, ";"), NAMED),
}


@pytest.mark.parametrize("form", CLEAR)
def test_a_clear_reading_is_taken(tmp_path, form):
    content, rows = CLEAR[form]
    found = read(write(tmp_path / "a", content))
    assert (pairs(found.rows), found.warnings) == (pairs(rows), "")
    assert len(found.rows) == len(rows) * (2 if form.startswith("matrix") else 1)


def test_a_size_line_is_checked_beyond_the_first_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_HEAD_BYTES", 200)
    body = lines("{} {}", NUMBERED)
    for pack in (bytes, gzip.compress):
        assert len(read(write(tmp_path / "a", pack(f"12 66\n{body}".encode()))).rows) == 66
        assert len(read(write(tmp_path / "a", pack(f"12 67\n{body}".encode()))).rows) == 67


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 66, 1), *NUMBERED],
        [(1, 2, 66), *((u, v, 60 * sign) for u, v, sign in NUMBERED)],
        [(child, child // 2, (-1) ** child) for child in range(2, 40)],
        [(child, child // 2, child % 5 + 1) for child in range(2, 40)],
    ],
    ids=["an id like the size", "a rating like the size", "a tree", "a rated tree"],
)
def test_ordinary_rows_stay_rows(tmp_path, rows):
    for form in ("{} {} {}", "{},{},{},0,1,0"):
        assert read(write(tmp_path / "a", lines(form, rows))).rows == rows


def test_r_row_names_with_other_headings(tmp_path):
    file = write(tmp_path / "a", '"a" "b" "s"\n' + lines('"{}" {} {} {}', numbered(NUMBERED, 1)))
    assert "'a', 'b', 's'. Name them" in refusal(file)
    assert read(file, source="a", target="b", sign="s").rows == NUMBERED


def test_an_index_before_two_ids_is_refused(tmp_path):
    file = write(tmp_path / "a", lines("{},{},{}", numbered(NUMBERED)))
    assert "--source 2 --target 3" in refusal(file)
    assert read(file, source="2", target="3").rows == worded(1, 1, NUMBERED)


@pytest.mark.parametrize(
    ("form", "columns"),
    [("{2} {0} {1}", "231"), ("{0} {2} {1}", "132"), ("17000000{1:02} {0} {1} {2}", "234")],
)
def test_columns_in_another_order_are_refused(tmp_path, form, columns):
    file, (source, target, sign) = write(tmp_path / "a", lines(form, NUMBERED)), columns
    assert f"--source {source} --target {target}" in refusal(file)
    assert read(file, source=source, target=target, sign=sign).rows == NUMBERED


def test_a_size_line_that_does_not_fit_is_no_edge(tmp_path):
    file = write(tmp_path / "a", "12 8 96\n" + lines("{} {} {}", VOTES[:80]))
    assert "but 80 rows follow" in refusal(file, items=True)
    assert read(file, items=True, source="1", target="2").rows == [(12, 8, 96), *VOTES[:80]]


@pytest.mark.parametrize(
    ("name", "words"),
    [("is_block", (False, True)), ("negative", (0, 1)), ("x", ("follow", "mute"))],
)
def test_a_hint_of_hostile_ties_in_an_unused_column_is_warned_of(name, words):
    rows = table(worded(*words), ["src", "dst", name])
    for given in (rows, rows.append_column("weight", [[2] * 66])):
        assert f"No tie is hostile, but '{name}' looks like signs" in read(given).warnings
    assert not read(rows, sign="none").warnings


def test_epoch_times_are_no_signs(tmp_path):
    timed = [(u, v, 1_700_000_000 + u, sign) for u, v, sign in NUMBERED]
    file = write(tmp_path / "a", lines("{} {} {} {}", timed))
    assert "Give --sign 4" in refusal(file)
    assert read(file, sign="4").rows == NUMBERED
    found = read(write(file, lines("{} {} {}", timed)))
    assert (found.rows, found.warnings) == (worded(1, 1, NUMBERED), "")
    assert "sign" not in found.account["columns"]


def test_a_header_above_a_list_is_not_split_on_its_commas(tmp_path):
    header = "FROM_FORUM\tTO_FORUM\tWHEN\tLINK_TONE\tFEATURES\n"
    file = write(
        tmp_path / "a", header + lines("{}\t{}\t2016-01-01 10:00\t{}\t0.2,0.5,0.3,1", NAMED)
    )
    assert "'FROM_FORUM', 'TO_FORUM', 'WHEN', 'LINK_TONE', 'FEATURES'" in refusal(file)
    assert read(file, source="FROM_FORUM", target="TO_FORUM", sign="LINK_TONE").rows == NAMED


def test_a_title_without_a_header_may_have_been_one(tmp_path):
    title = "first user second user sign\n"
    assert "skipped as a title" in read(write(tmp_path / "a", title + lines("{} {} {}"))).warnings
    assert not read(write(tmp_path / "a", title + "src,dst,sign\n" + lines())).warnings


def test_a_matrix_that_was_cut_is_refused(tmp_path):
    cut = matrix(NUMBERED).splitlines(keepends=True)[:9]
    assert "has 9 rows of 12 cells" in refusal(write(tmp_path / "a", "".join(cut)))


def test_a_weight_does_not_hide_the_signs(tmp_path):
    rows = [(u, v, 1.0, word) for u, v, word in worded("positive", "negative")]
    given = table(rows, ["Source", "Target", "Weight", "mood"])
    csv = write(tmp_path / "a", "Source,Target,Weight,mood\n" + lines("{},{},{},{}", rows))
    for each in (given, csv, write(tmp_path / "b", given)):
        assert "'mood' looks like signs" in refusal(each)
        assert read(each, sign="mood", sign_map=["positive=+", "negative=-"]).rows == NAMED
        assert read(each, sign="Weight").rows == worded(1, 1)
    assert "Give --sign 4" in refusal(write(csv, lines("{} {} 3 {}", NUMBERED)))


def test_other_columns_matter_only_while_the_sign_has_no_hostile_tie():
    names = ["src", "dst", "weight", "longitude"]
    assert not read(table([(*row, row[2] * 7.5) for row in NAMED], names)).warnings
    found = read(table([(u, v, 2, sign * 7.5) for u, v, sign in NAMED], names))
    assert "'longitude' looks like signs" in found.warnings


def test_labels_from_zero_are_refused():
    rows = table([*worded(2, 0), ("alder", "moth", 1)], ["src", "dst", "label"])
    assert "--sign-map 0=-,1=0,2=+" in refusal(rows, sign="label")
    found = read(rows, sign="label", sign_map=["0=-", "1=0", "2=+"])
    assert (found.rows, found.warnings) == (NAMED, "")
    weights = read(rows.rename_columns(["src", "dst", "weight"]))
    assert "36 of 67 rows were dropped" in weights.warnings


@pytest.mark.parametrize("name", ["is_block", "isBlocked", "muted", "is_negative"])
def test_true_in_a_hostile_column_is_not_taken_as_friendly(name):
    rows = table(worded(False, True), ["src", "dst", name])
    assert "--sign-map true=-,false=+" in refusal(rows, sign=name)
    assert read(rows, sign=name, sign_map=["true=-", "false=+"]).rows == NAMED
    assert "--sign-map 0=+,1=-" in refusal(table(worded(0, 1), rows.column_names), sign=name)
    assert "sounds hostile" in read(table(NAMED, rows.column_names), sign=name).warnings


@pytest.mark.parametrize("name", ["is_friend", "not_blocked", "follow_or_block", "blockchain_ok"])
def test_true_in_another_column_is_friendly(name):
    found = read(table(worded(True, False), ["src", "dst", name]), sign=name)
    assert (found.rows, found.warnings) == (NAMED, "")


def test_many_loops_or_nulls_are_warned_of():
    loops = [(u, u, 1) for u, _, _ in NAMED]
    assert "66 of 132 rows were dropped as loops" in read(table(NAMED + loops)).warnings
    assert not read(table(NAMED + loops[:5])).warnings
    blanks = table(NAMED + [("alder", None, 1)] * 9)
    assert "9 of the input's 75 rows" in read(blanks, max_dropped=0.2).warnings


def test_a_second_column_holds_the_signs_of_old_rows(tmp_path):
    rows = [
        (u, v, int(sign > 0), "") if u == 1 else (u, v, 0, "HELPFUL" if sign > 0 else "NOT_HELPFUL")
        for u, v, sign in VOTES
    ]
    header = "raterParticipantId\tnoteId\thelpful\tlevel\n"
    file = write(tmp_path / "a", header + lines("{}\t{}\t{}\t{}", rows))
    options = {"items": True, "sign": "level", "sign_map": ["HELPFUL=+", "NOT_HELPFUL=-"]}
    assert "--sign-fallback" in refusal(file, **options)
    options["sign_map"] += ["1=+", "0=-"]
    assert read(file, sign_fallback="helpful", **options).rows == VOTES


def test_inputs_are_given_a_sign_each(tmp_path):
    follows, blocks = ([row for row in NAMED if row[2] == sign] for sign in (1, -1))
    write(tmp_path / "follows.csv", "src,dst\n" + lines("{},{}", follows))
    write(tmp_path / "blocks/day=1/part-0", "src,dst,weight\n" + lines("{},{},7", blocks))
    for words in (
        ["follows=+", "blocks=-"],
        ["F*.csv=+", f"{tmp_path}/blocks/=-", f"{tmp_path.name}=0"],
    ):
        found = read(tmp_path, input_sign=words)
        assert (pairs(found.rows), found.warnings) == (pairs(NAMED), "")
    assert (
        "'mutes' fits" in read(tmp_path, input_sign=["follows=+", "blocks=-", "mutes=-"]).warnings
    )
    assert "follows.csv has no sign column" in refusal(tmp_path, input_sign=["blocks=-"])
    assert refusal(tmp_path, input_sign=["blocks"]).startswith("--input-sign")
    frames = (table([row[:2] for row in rows], ["src", "dst"]) for rows in (follows, blocks))
    assert read(*frames, input_sign=["table1=+", "table2=-"]).rows == follows + blocks


def test_a_table_of_blocks_is_not_friendly_in_silence(tmp_path):
    content = "src,dst\n" + lines("{},{}")
    blocks = write(tmp_path / "blocks.csv", content)
    assert "--input-sign blocks=-" in read(blocks).warnings
    write(tmp_path / "follows.csv", content)
    assert "--input-sign follows=+,blocks=-" in refusal(tmp_path)
    assert not read(tmp_path, sign="none").warnings
    assert not read(write(tmp_path / "block-0001.csv", content)).warnings


WIDE = [[sign for _, _, sign in VOTES[start : start + 8]] for start in range(0, 96, 8)]
OF_ITEMS = {
    "Matrix Market": "%%MatrixMarket matrix coordinate integer general\n12 8 96\n"
    + lines("{} {} {}", VOTES),
    "one percent sign": "%MatrixMarket matrix coordinate integer general\n12 8 96\n"
    + lines("{} {} {}", VOTES),
    "size line": "12\t8\t96\n" + lines("{}\t{}\t{}", VOTES),
    "KONECT": "% bip signed\n% 96 12 8\n" + lines("{} {} {}", VOTES),
    "Polis": "comment-id,voter-id,vote\n" + lines("{1},{0},{2}", VOTES),
    "MovieLens": "userId,movieId,rating\n" + lines(rows=VOTES),
    "dense": lines(",".join(["{}"] * 8), WIDE),
    "dense with ids": "voter,1,2,3,4,5,6,7,8\n" + lines(",".join(["{}"] * 9), numbered(WIDE, 1)),
}


@pytest.mark.parametrize("form", OF_ITEMS)
def test_votes_on_items_need_the_option(tmp_path, form):
    file = write(tmp_path / "a", OF_ITEMS[form])
    assert "--items" in refusal(file)
    found = read(file, items=True)
    assert (found.rows, found.dropped, found.warnings) == (VOTES, {}, "")


def test_voters_and_items_may_be_numbered_alike_in_a_matrix(tmp_path):
    content = "voter,1,2,3,4,5,6,7,8\n" + lines(",".join(["{}"] * 9), numbered(WIDE[:5], 1))
    assert "--items" in refusal(write(tmp_path / "a", content))
    assert read(tmp_path / "a", items=True).rows == VOTES[:40]


@pytest.mark.parametrize(
    ("source", "target", "is_warned"),
    [
        ("voter-id", "comment-id", True),
        ("src", "post_id", True),
        ("noteId", "participantId", True),
        ("commenter", "post_author", False),
        ("parent_comment", "comment", False),
        ("tweet_id", "retweeted", False),
    ],
)
def test_a_column_named_for_items_is_warned_of(source, target, is_warned):
    found = read(table(NAMED, [source, target, "sign"]), source=source, target=target)
    assert ("--items" in found.warnings) == is_warned


def test_numbers_that_count_two_things_are_warned_of():
    assert "numbered up to 12 and the targets up to 8" in read(table(VOTES)).warnings
    assert not read(table([row for row in VOTES if row[0] != row[1]])).warnings
    assert not read(table(NUMBERED + [(u, u, 1) for u in range(1, 7)])).warnings


def test_likes_in_json_keep_a_type_for_each_end(tmp_path):
    likes = [(u, f"p{v}", 1) for u, v, _ in VOTES]
    file = write(tmp_path / "a", lines('{{"user": {}, "post": "{}", "created": "?"}}', likes))
    assert read(file, items=True).rows == likes
