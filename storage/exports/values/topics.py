"""--by: from cells to the topics that they name. docs/topics.md has the rules."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.values import arrays, ids, lists
from riftline.storage.exports.values.lists import Entries
from riftline.storage.exports.values.terms import as_lists, terms_by_row

TOPIC_LISTS = pa.large_list(pa.large_string())

# RE2 patterns. The # in a link or in an HTML entity starts no hashtag.
_NEEDS_JSON_PARSER = r'(?s)^\[\s*(".*[\\{]|\{).*\]$'
_ONE_LINK = r"^\w+://([^\s:|]|:[^\s/])*$"
_ONLY_HASHTAGS = r"^(#[\pL\pM\pN_-]+[\s,;|]*)+$"
_HAS_HASHTAG = r"(^|[^\w/&])#[\pN_]*\pL"
_UNSPACED_LIST = rf"^\S*{lists.SEPARATOR}\S*$"


def topics_by_row(cells: Entries, row_count: int) -> pa.Array:
    """Return a list of topics for each row, which is null or empty if the row has none."""
    values = cells.values
    if pa.types.is_boolean(values.type):
        values = values.cast(pa.string())
    if values.type not in arrays.STRINGS:
        values = ids.as_text(values)
    if cells.rows is not None:
        return terms_by_row(Entries(values, cells.rows), row_count)
    # Cells repeat, so each is looked at once.
    distinct = pc.dictionary_encode(values.cast(pa.large_string()))
    return _topics_of(pc.utf8_trim_whitespace(distinct.dictionary)).take(distinct.indices)


def _topics_of(texts: pa.Array) -> pa.Array:
    """Return a list of topics for each text, by the first rule that fits it."""
    rules: tuple[tuple[str, Callable[[pa.Array], pa.Array]], ...] = (
        (_NEEDS_JSON_PARSER, lambda each: terms_by_row(lists.split(each), len(each))),
        (lists.BRACKETED, _entries),
        (_ONE_LINK, _whole),
        (_ONLY_HASHTAGS, lambda tags: _entries(pc.replace_substring(tags, "#", ",#"))),
        (_HAS_HASHTAG, _hashtags),
        (_UNSPACED_LIST, lambda each: pc.split_pattern_regex(each, lists.SEPARATOR)),
        ("", _whole),
    )
    rule_of = np.argmax([arrays.matches(texts, pattern) for pattern, _ in rules], axis=0)
    parts = [
        split(texts.filter(to_arrow(rule_of == number)))
        for number, (_, split) in enumerate(rules)
        if (rule_of == number).any()
    ]
    places = np.argsort(np.argsort(rule_of, kind="stable"))
    return _matching(arrays.joined(parts, TOPIC_LISTS).take(to_arrow(places)), ".")


def _whole(texts: pa.Array) -> pa.Array:
    return as_lists(Entries(texts, np.arange(len(texts))), len(texts))


def _entries(texts: pa.Array) -> pa.Array:
    """Return the entries of lists that are written as text, as if they were arrays."""
    return terms_by_row(lists.split_plain(texts), len(texts))


def _hashtags(texts: pa.Array) -> pa.Array:
    return _matching(terms_by_row(Entries(texts), len(texts)), "^#")


def _matching(cells: pa.Array, pattern: str) -> pa.Array:
    """Return the lists with only those entries that hold a match."""
    values, rows = lists.entries_at(cells, [])
    assert rows is not None
    kept = arrays.matches(values, pattern)
    return as_lists(Entries(values.filter(to_arrow(kept)), rows[kept]), len(cells))
