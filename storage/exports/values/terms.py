"""--describe: from cells of hashtags, links or text to terms, in any script."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.values import arrays, lists
from riftline.storage.exports.values.accounts import folded
from riftline.storage.exports.values.lists import Entries

_LONGEST = 60  # characters; anything longer is a key or noise

# RE2 patterns. A link's domain is its second group, which leaves out any user and password.
_LINK = r"(?:[a-z][a-z0-9+]*://(?:[^\s/]*@)?(www\.)?|www\.)([\pL\pN.-]*[\pL\pN])[^\s\"'<>]*"
_BARE_LINK = r"^(?:[a-z0-9-]+\.)+[a-z]{2,}(?:/|$)"
_MENTION = r"[\w.+-]*@[\pL\pM\pN_.@-]+"
_NO_WORD = r"[^\pL\pM\pN_#]+"
# A letter of the scripts that put no spaces between words.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]\pM*"
_ESCAPED_JSON = r'^\[\s*("[^"\\]*"\s*,\s*)*"[^"\\]*\\u.*"\s*\]$'


def terms_by_row(cells: Entries, row_count: int) -> pa.Array:
    """Return a list of terms for each row. An array's entries stay whole, and text is split."""
    values, rows = cells
    if pa.types.is_nested(values.type) or values.type in arrays.BINARIES:
        raise BadData(f"its type, {values.type}, holds no terms. Name a column of text.")
    values = values.cast(pa.large_string())
    if rows is None:
        values, rows = lists.entries_at(pc.utf8_split_whitespace(_unescaped(values)), [])
    assert rows is not None
    # Tokens repeat, so each is looked at once.
    tokens = pc.dictionary_encode(values)
    terms = _terms_of(tokens.dictionary, keeps_whole=cells.rows is not None).take(tokens.indices)
    return as_lists(lists.entries_at(terms, []).within(rows), row_count)


def _unescaped(texts: pa.Array) -> pa.Array:
    """Decode the JSON arrays of strings in which a writer has escaped all but ASCII."""
    if not (are_json := arrays.matches(texts, _ESCAPED_JSON)).any():
        return texts
    entries = as_lists(lists.split(texts.filter(to_arrow(are_json))), int(are_json.sum()))
    gap = arrays.strings([" "]).cast(pa.large_string())[0]
    return pc.replace_with_mask(texts, to_arrow(are_json), pc.binary_join(entries, gap))


def _terms_of(tokens: pa.Array, keeps_whole: bool) -> pa.Array:
    """Return a list of terms for each token. A mention names an account, so it is no term."""
    text = pc.if_else(pc.starts_with(tokens, "@"), pa.nulls(len(tokens), tokens.type), tokens)
    text = folded(text)
    is_link = to_arrow(arrays.matches(text, f"{_LINK}|{_BARE_LINK}"))
    domains = pc.replace_substring_regex(text.filter(is_link), f"(?s)^.*?{_LINK}.*$", r"\2")
    domains = pc.replace_substring_regex(domains, "(?s)/.*", "")
    if keeps_whole:
        terms, rows = pc.replace_with_mask(text, is_link, domains), np.arange(len(text))
    else:
        words = pc.replace_substring_regex(text, f"{_LINK}|{_BARE_LINK}.*|{_MENTION}", " ")
        words, rows_of_words = _words(words)
        terms = pa.concat_arrays([words, domains])
        rows = np.r_[rows_of_words, np.flatnonzero(arrays.to_numpy(is_link))]
    length = arrays.to_numpy(pc.utf8_length(terms))
    is_term = (length > 0) & (length <= _LONGEST)
    if not keeps_whole:
        is_term &= (length > 1) & arrays.matches(terms, r"\pL")
    kept = np.flatnonzero(is_term)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return as_lists(Entries(terms.take(to_arrow(kept)), rows[kept]), len(tokens))


def _words(texts: pa.Array) -> Entries:
    """Split into words and hashtags. A script without spaces gives its pairs of letters."""
    spaced = pc.replace_substring_regex(texts, "#+", " #")
    words, rows = lists.entries_at(pc.split_pattern_regex(spaced, _NO_WORD), [])
    pairs = pc.replace_substring_regex(words, f"(?:{_UNSPACED})+", r" \0 ")
    pairs = pc.replace_substring_regex(pairs, _UNSPACED, r"\0 \0")
    words = pc.if_else(pc.starts_with(words, "#"), words, pairs)
    return lists.entries_at(pc.utf8_split_whitespace(words), []).within(rows)


def as_lists(entries: Entries, row_count: int) -> pa.Array:
    """Return a list of strings for each row."""
    assert entries.rows is not None
    offsets = np.r_[0, np.cumsum(np.bincount(entries.rows, minlength=row_count))]
    return pa.LargeListArray.from_arrays(to_arrow(offsets), entries.values.cast(pa.large_string()))
