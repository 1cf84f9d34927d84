"""What the top of a delimited file says: comments, title, header, and where the rows begin."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from riftline.storage.exports import columns
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.formats import guesses
from riftline.storage.exports.formats.dialect import (
    SPACES,
    Dialect,
    guess_dialect,
    is_number,
    is_value,
)
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import numbers, signs

MARKERS = ("#", "%")
BLANK_ROW = r'[ \t,;|"\x01\x1a]*'
_PLAIN_COMMENT = re.compile(r"\s*[#%]+(\s|$)")
_RECORD = re.compile(r'(?:(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])|[^"\n])*+\n')
_LIKE_A_HEADING = re.compile(
    r"(follow(er|ee|ing|ed)|rate[re]|trust(or|er|ee)|voter|candidate|sender|receiver|recipient"
    r"|author|actor|friend|user|node|account|vertex|id)[ _.-]?(id|name)?[ _.-]?[ab12]?",
    re.IGNORECASE,
)
_SAMPLE_LINES, _TITLE_LINES = 200, 20


class Line(NamedTuple):
    start: int  # in bytes
    end: int
    text: str


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]  # 1, 2, 3 and so on without a header
    numeric: tuple[bool, ...]  # by column, in the first rows
    ends_blank: bool = False  # the first rows all end in a delimiter
    start: int = 0  # of the first row
    header: str | None = None
    promised_rows: int | None = None
    notes: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()  # the lines above the rows that were skipped
    by_position: tuple[str, ...] = ()  # without a header: those of source, target and sign
    doubtful_row: str | None = None  # a first line of words that was taken as data

    def is_comment(self, line: str) -> bool:
        """Whether a line that starts with # or % is a comment, or the row of an account #tag."""
        if is_plain_comment(line):
            return True
        cells = self.dialect.cells(line)
        if len(cells) != len(self.names) or not any(cells[1:]) or cells[0].endswith(":"):
            return True
        if self.numeric[0] and is_number(cells[0].lstrip("#%")):
            return True  # a row that was commented out
        others = [cell for cell, numeric in zip(cells, self.numeric, strict=True) if numeric]
        others = others[self.numeric[0] :]
        return bool(others) and not any(map(_could_be_value, others))


def is_plain_comment(line: str) -> bool:
    return _PLAIN_COMMENT.match(line) is not None


def without_comments(lines: Iterable[str]) -> Iterator[str]:
    """And without blank lines. Here any line that starts with a marker is a comment."""
    return (line for line in lines if line.strip() and not line.lstrip().startswith(MARKERS))


def find_layout(
    lines: Sequence[Line], options: ReadOptions, count_rows: Callable[[int], int]
) -> Layout | None:
    """None if there is nothing but comments. `count_rows` counts the lines from an offset on."""
    lines = [line for line in _records(lines) if not re.fullmatch(BLANK_ROW, line.text)]
    content = [line for line in lines if not is_plain_comment(line.text)]
    if lines and re.match(r"(?i)%+ ?matrixmarket\b", lines[0].text):
        return _matrix_market(lines, options)
    if lines and re.match(r"%\s*bip\b", lines[0].text) and not options.items:
        raise _two_kinds_of_node("a bipartite KONECT network")
    if not content:
        return None
    body = _body_layout(content, options)
    if size := _size_line(content, body, options, count_rows):
        lines, content = ([line for line in each if line != size] for each in (lines, content))
        body = _body_layout(content, options)
        body = replace(body, notes=(f"The line {shown(size.text)} gives the size, and is no row.",))
    layout = _with_top(lines, content, body, options)
    if layout is None:
        return None
    # Now that the first row is known, the rows that might have been a title count too.
    rows = _rows_of([line for line in content if line.start >= layout.start], layout)
    if rows:
        layout = replace(layout, numeric=_numeric(rows))
    if layout.header is not None:
        return layout
    if options.names_an_end:
        return replace(layout, by_position=layout.names)
    if options.items and guesses.could_be_wide(rows):
        raise BadData(
            "each of its first rows is another account, so it looks like a wide table of votes. "
            "Name the items' columns by their headings, with --item-columns FIRST..LAST. If it has "
            "a row for each vote, give --source and --target."
        )
    positions, note = guesses.role_positions(rows)
    return replace(layout, by_position=positions, notes=(*layout.notes, *filter(None, [note])))


def _rows_of(lines: Sequence[Line], layout: Layout) -> list[list[str]]:
    """The first of these lines that have the shape of a row."""
    unmarked = [line for line in lines if not _is_marked(line)][: _TITLE_LINES * 2]
    cells = (layout.dialect.cells(line.text) for line in unmarked)
    return [row for row in cells if len(row) == len(layout.names)]


def _size_line(
    content: Sequence[Line], body: Layout, options: ReadOptions, count_rows: Callable[[int], int]
) -> Line | None:
    first, *rest = [line for line in content if not _is_marked(line)] or content
    sizes = re.split(r"[\s,;|]+", first.text.strip())
    below = _rows_of(rest, body)
    if not guesses.could_be_size_line(sizes, below):
        return None
    if (found := count_rows(first.end)) != int(sizes[-1]):
        is_lone_rating = len(sizes) == 3 == len(body.names) and sizes[0] != sizes[1]
        if (
            is_lone_rating
            and guesses.are_plain_signs(row[2] for row in below)
            and not options.source
        ):
            raise BadData(
                f"the first line, {shown(first.text)}, looks like a size, but {found:,} rows "
                "follow. If the file is whole, remove that line, or give --source 1 --target 2 if "
                "it is a row."
            )
        return None
    if len(sizes) == 3 and sizes[0] != sizes[1] and not options.items:
        raise _two_kinds_of_node(f"by its first line a {sizes[0]} by {sizes[1]} matrix")
    return first


def _with_top(
    lines: Sequence[Line], content: Sequence[Line], layout: Layout, options: ReadOptions
) -> Layout | None:
    """Find the header and the first row."""
    top = content[:_TITLE_LINES]
    if named := _with_row_names(content, layout):
        return named
    header = _named_header(top, layout, options)
    if header is not None:
        return _below(header, _with_titles(layout, top[: top.index(header)]))
    top = [line for line in content if not (_is_marked(line) and layout.is_comment(line.text))]
    first = next((line for line in top if not _is_title(line, layout)), None)
    if first is None:
        return None
    layout = replace(_with_titles(layout, top[: top.index(first)]), start=first.start)
    cells = layout.dialect.cells(first.text)
    if _is_header(cells, layout) or _heads_votes(cells, layout, options):
        return _below(first, layout)
    if options.item_columns:
        headings = list(filter(None, cells[1:]))
        if len(set(headings)) < len(headings):
            raise BadData(
                f"--item-columns needs a header, but the line {shown(first.text)} has a cell "
                "twice. Put a line above the rows that gives each item a name of its own."
            )
        note = f"The line {shown(first.text)} was read as the header that --item-columns needs."
        return _below(first, replace(layout, notes=(*layout.notes, note)))
    if _numbers_the_columns(top[top.index(first) :], layout):
        return _below(first, layout)
    for line in reversed([line for line in lines if line.start < first.start]):
        if names := _loose_header(line, layout, options):
            titles = [title for title in top[: top.index(first)] if title != line]
            return replace(_with_titles(layout, titles), names=names, header="")
    if any(layout.numeric[:3]) or options.names_an_end:
        return layout
    rows = top[top.index(first) :]
    if _heads_words(rows, layout, options):
        note = (
            f"The line {shown(first.text)} was read as a header. "
            "If it is a row, give --source 1 --target 2."
        )
        return _below(first, replace(layout, notes=(*layout.notes, note)))
    _refuse_doubtful_header(rows, layout)
    return replace(layout, doubtful_row=first.text)


def _with_row_names(content: Sequence[Line], layout: Layout) -> Layout | None:
    header, *below = [line for line in content if not _is_marked(line)] or content
    names = layout.dialect.cells(header.text)
    if not below or layout.ends_blank:
        return None
    is_quoted = all(line.text.lstrip().startswith('"') for line in (header, below[0]))
    if not guesses.has_row_names(names, _rows_of(below, layout), is_quoted):
        return None
    note = "The header is one cell short, so the first column was read as R's row names."
    return replace(layout, names=("", *names), notes=(note,), start=header.end, header=header.text)


def _records(lines: Sequence[Line]) -> Iterator[Line]:
    """The lines, with those that one quoted cell runs through joined."""
    index = 0
    while index < len(lines):
        line, count = lines[index], 1
        if line.text.count('"') % 2 and not is_plain_comment(line.text):
            ahead = "".join(f"{each.text}\n" for each in lines[index : index + _SAMPLE_LINES])
            if record := _RECORD.match(ahead):
                count = record[0].count("\n")
                line = Line(line.start, lines[index + count - 1].end, record[0][:-1])
        yield line
        index += count


def _body_layout(content: Sequence[Line], options: ReadOptions) -> Layout:
    unmarked = [line for line in content if not _is_marked(line)]
    sample = (unmarked if len(unmarked) > 1 else content)[:_SAMPLE_LINES]
    dialect, rows = guess_dialect(
        [line.text for line in sample], lambda cells: bool(_ends(cells, options))
    )
    if len(rows[0]) < 2:
        raise BadData(
            f"it is not Parquet, JSON Lines or an edge list: the line {shown(sample[-1].text)} has "
            "one column. Separate columns with commas, tabs, semicolons or spaces."
        )
    ends_blank = not any(row[-1] for row in rows)
    return Layout(dialect, _positions(len(rows[0])), _numeric(rows), ends_blank)


def _numeric(rows: Sequence[Sequence[str]]) -> tuple[bool, ...]:
    return tuple(
        all(map(_could_be_value, column)) and any(map(is_value, column))
        for column in zip(*rows, strict=True)
    )


def _named_header(top: Sequence[Line], layout: Layout, options: ReadOptions) -> Line | None:
    """The first line that names both ends of an edge, unless a row comes before it."""
    for line in top:
        cells = _header_cells(line.text, layout.dialect)
        is_marked = _is_marked(line)
        is_wide_enough = len(cells) == len(layout.names) or not (
            is_marked or layout.dialect.delimiter == SPACES
        )
        if is_wide_enough and _ends(cells, options) and not _is_row(cells, layout):
            return line
        if not is_marked and _is_row(cells, layout):
            return None
    return None


def _loose_header(line: Line, layout: Layout, options: ReadOptions) -> tuple[str, ...] | None:
    """Names in a comment, as in SNAP's `# FromNodeId ToNodeId Sign`, or with another delimiter."""
    text = re.sub(r"^(?i:columns|fields|format):", "", line.text.lstrip("#% \t"))
    for dialect in (layout.dialect, Dialect(","), Dialect(SPACES)):
        cells = dialect.cells(text.strip())
        ends = _ends(cells, options)
        if ends and len(cells) == len(layout.names) and abs(ends[0] - ends[-1]) == 1:
            return tuple(cells)
    return None


def _ends(cells: Sequence[str], options: ReadOptions) -> list[int]:
    """Where the source and the target are named, if both are."""
    found = [
        next((i for i, cell in enumerate(cells) if columns.plays(cell, role, options)), -1)
        for role in ("source", "target")
        if columns.named_parts(options, role) != [columns.FILE_NAME]
    ] or [-1]
    return found if min(found) >= 0 else []


def _is_row(cells: Sequence[str], layout: Layout) -> bool:
    if len(cells) != len(layout.names):
        return len(cells) > 1 and all(map(is_number, cells))
    pairs = zip(cells, layout.numeric, strict=True)
    values = [cell for cell, numeric in pairs if numeric]
    return any(map(is_value, values)) and all(map(_could_be_value, values))


def _is_title(line: Line, layout: Layout) -> bool:
    cells = layout.dialect.cells(line.text)
    if _is_row(cells, layout):
        return False
    if not any(cells[1:]):
        return len(cells) < len(layout.names) or not _could_be_value(cells[0])
    is_word_above_numbers = layout.numeric[0] and not _could_be_value(cells[0])
    return is_word_above_numbers and len(cells) != len(layout.names)


def _is_header(cells: Sequence[str], layout: Layout) -> bool:
    """Words above numbers."""
    if len(cells) != len(layout.names):
        return False
    above_numbers = [cell for cell, numeric in zip(cells, layout.numeric, strict=True) if numeric]
    return not any(map(is_value, cells)) and not all(map(_could_be_value, above_numbers))


def _heads_votes(cells: Sequence[str], layout: Layout, options: ReadOptions) -> bool:
    """Whether a line names the voters, and either the signs or a column of numbers."""
    if not options.items or len(cells) != len(layout.names):
        return False
    voters = [at for at, cell in enumerate(cells) if columns.plays(cell, "source", options)]
    has_sign = any(columns.plays(cell, "sign", options) for cell in cells)
    return any(has_sign or layout.numeric[at] for at in voters)


def _numbers_the_columns(rows: Sequence[Line], layout: Layout) -> bool:
    """Whether the first row is the header that pandas writes for unnamed columns: 0,1,2."""
    first, *rest = (layout.dialect.cells(line.text) for line in rows[: _TITLE_LINES + 1])
    if first[:4] == ["", "0", "1", "2"]:  # after an index
        return True
    are_signs = len(rest) == _TITLE_LINES and all(row[2:3] in (["1"], ["-1"]) for row in rest)
    return are_signs and first == [str(position) for position in range(max(3, len(first)))]


def _heads_words(rows: Sequence[Line], layout: Layout, options: ReadOptions) -> bool:
    """Whether the first line is a header, by its names or by a sign cell unlike those below."""
    first, *rest = (layout.dialect.cells(line.text) for line in rows[:_SAMPLE_LINES])
    if len(first) != len(layout.names):
        return False
    rest = [row for row in rest if len(row) == len(first)]
    pair = columns.usual_pair(first)
    ends = pair or (0, 1)
    ids = {row[end] for row in rest for end in ends}
    if any(first[end] in ids for end in ends):
        return False
    if any(name in first for name in columns.named_parts(options) if not name.isdigit()):
        return True
    if options.sign_map and len(first) > 2 and rest:
        mapping = signs.parse_sign_map(options.sign_map)
        if not signs.is_sign(first[2], mapping) and all(signs.is_sign(r[2], mapping) for r in rest):
            return not _could_be_value(first[2])
    # Above node3 and node4, the names node1 and node2 are ids too.
    stem = first[ends[0]][:-1]
    siblings = re.compile(rf"{re.escape(stem)}(\d+|[a-zA-Z])")
    return bool(pair) and not any(map(siblings.fullmatch, ids))


def _refuse_doubtful_header(rows: Sequence[Line], layout: Layout) -> None:
    """Without numbers, a header of unusual names looks like a row, but its names never recur."""
    first, *rest = (layout.dialect.cells(line.text)[:2] for line in rows)
    others = {cell for row in rest for cell in row}
    others_recur = len(rows) >= _TITLE_LINES and len(others) < len(rest) / 2
    reads_as_names = all(map(_LIKE_A_HEADING.fullmatch, first)) and not any(
        _LIKE_A_HEADING.fullmatch(cell.rstrip("0123456789")) for cell in others
    )
    if not others & set(first) and (others_recur or reads_as_names):
        raise BadData(
            f"the first line, {shown(rows[0].text)}, could be a header or a row. Name its columns "
            "with --source and --target, or give --source 1 --target 2 if it is a row."
        )


def _below(header: Line, layout: Layout) -> Layout:
    names = _header_cells(header.text, layout.dialect)
    width = len(layout.names)
    # Some writers end the header with a delimiter, or the rows.
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == width - 1 and layout.ends_blank:
        names.append("")
    numeric = layout.numeric if len(names) == width else (False,) * len(names)
    return replace(
        layout, names=tuple(names), numeric=numeric, start=header.end, header=header.text
    )


def _with_titles(layout: Layout, lines: Sequence[Line]) -> Layout:
    return replace(layout, titles=tuple(line.text for line in lines if not _is_marked(line)))


def _matrix_market(lines: Sequence[Line], options: ReadOptions) -> Layout:
    kind = " ".join(lines[0].text.lower().lstrip("% ").split()[1:])
    found = re.fullmatch(r"matrix coordinate (real|integer|pattern) (general|symmetric)", kind)
    if not found:
        raise BadData(
            f"a Matrix Market {shown(kind)} is not an edge list. Save it in coordinate form: "
            "real, integer or pattern, and general or symmetric."
        )
    size = next((line for line in lines if not _is_marked(line)), lines[0])
    if not re.fullmatch(r"\s*\d{1,20}\s+\d{1,20}\s+\d{1,20}\s*", size.text, re.ASCII):
        raise BadData("the Matrix Market size line is missing. Export it again.")
    height, breadth, entries = map(int, size.text.split())
    if options.items and found[2] == "symmetric":
        raise BadData("it is a symmetric matrix, whose columns are no items. Leave out --items.")
    if options.directed and found[2] == "symmetric":
        raise BadData("it is a symmetric matrix, which has no direction. Leave out --directed.")
    if height != breadth and not options.items:
        raise _two_kinds_of_node(f"a {height} by {breadth} matrix")
    width = 2 if found[1] == "pattern" else 3
    layout = Layout(Dialect(SPACES), _positions(width), (True,) * width)
    return replace(layout, start=size.end, promised_rows=entries, by_position=layout.names)


def _two_kinds_of_node(what: str) -> BadData:
    return BadData(
        f"it is {what}, so the same number means different nodes in its two columns. "
        "If its rows are accounts and its columns items, add --items."
    )


def _header_cells(text: str, dialect: Dialect) -> list[str]:
    return dialect.cells(text.lstrip("#%") or text)


def _positions(width: int) -> tuple[str, ...]:
    return tuple(str(position + 1) for position in range(width))


def _is_marked(line: Line) -> bool:
    return line.text.lstrip().startswith(MARKERS)


def _could_be_value(cell: str) -> bool:
    return is_value(cell) or re.fullmatch(numbers.NULL_WORD, cell) is not None
