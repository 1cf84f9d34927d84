"""Signs, from numbers, booleans and words; and weights."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers
from riftline.storage.exports.values.arrays import Mask

SIGN_WORDS = {"+": 1, "-": -1, "−": -1, "true": 1, "false": -1}
# In a SignMap: a tie that is neither friendly nor hostile. It is never the value of a row.
NEUTRAL = 2
_MAPPED_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1, "0": 0, "neutral": NEUTRAL}
# In --sign-map: every other word, and a missing one.
ANY_WORD = "*"
UNDOING_PREFIXES = ("un", "un_", "un-", "undo_", "remove_", "delete_")
_AMOUNT = re.compile("weight|count", re.IGNORECASE)
HOSTILE_WORD = (
    r"neg(ative)?|block(ed)?|dis(like|trust|agree)|down[ _-]?vote|foe|enemy|hostile|oppose|against"
)
_HOSTILE_NAME = re.compile(
    rf"({HOSTILE_WORD}|enemie|mute|ban(ned)?|toxic|attack|hate|revert(ed)?|conflict)(s|d|ing|list)?"
)
_OTHER_NAME = {"not", "non", "no", "or", "vs", "and", "follow", "follows", "like", "likes", "pos"}
# Whole numbers from 0 up to this are labels or a scale. Larger ones count something.
_MAX_LABEL = 10

# Words are kept in lower case, and numbers as floats so that `1` also maps `1.0`.
SignMap = dict[str | float, int]


def parse_sign_map(entries: Sequence[str], flag: str = "--sign-map") -> SignMap:
    mapping: SignMap = {}
    for entry in entries:
        word, _, sign = (part.strip() for part in entry.rpartition("="))
        if not word or sign not in _MAPPED_SIGNS:
            raise InputError(
                f"{flag}: write {shown(entry)} as WORD=+, WORD=-, WORD=neutral or, to drop its "
                "rows, WORD=0."
            )
        if mapping.setdefault(_key(word), _MAPPED_SIGNS[sign]) != _MAPPED_SIGNS[sign]:
            raise InputError(f"{flag} gives {shown(word)} two signs. Keep one.")
    return mapping


def is_sign(word: str, mapping: SignMap) -> bool:
    return _key(word) in mapping or _key(word) in SIGN_WORDS


def are_unmapped(cells: pa.Array, pattern: str, mapping: SignMap) -> Mask:
    """Which cells are null, or match the pattern and are no word of the mapping."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    words = pc.utf8_trim_whitespace(encoded.dictionary)
    found = arrays.matches(words, f"^({pattern})$") | arrays.nulls(words)
    for index in np.flatnonzero(found):
        found[index] = _key(words[index].as_py() or "") not in mapping
    unmapped: Mask = found[arrays.to_numpy(encoded.indices)]
    return unmapped


def is_plain_sign(text: str) -> bool:
    """Whether this is a sign without any --sign-map."""
    return isinstance(key := _key(text), float) or key in SIGN_WORDS


def is_hostile_name(name: str) -> bool:
    """Whether the name of a column or a table says that what it holds is hostile, as is_block."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return any(map(_HOSTILE_NAME.fullmatch, words)) and _OTHER_NAME.isdisjoint(words)


def undone_by(word: str, mapping: SignMap) -> str | None:
    """The word with a sign that this one takes back, as unblock does block."""
    stems = (word.removeprefix(prefix) for prefix in UNDOING_PREFIXES if word.startswith(prefix))
    return next((stem for stem in stems if mapping.get(stem)), None)


def read_signs(
    column: pa.Array, mapping: SignMap, summed: bool, ledger: Ledger
) -> tuple[NDArray[Any], Mask, Mask]:
    """Return each row's value, where it has none, and where it is neutral, with the value 1."""
    kind, is_neutral = column.type, np.zeros(len(column), np.bool_)
    if pa.types.is_boolean(kind) or kind in arrays.BINARIES:
        column = column.cast(pa.large_string())
    elif not (kind in arrays.STRINGS or numbers.is_numeric(kind)):
        raise BadData(f"its type, {kind}, cannot hold signs. Choose another column with --sign.")
    if column.type in arrays.STRINGS:
        parsed = None if mapping else numbers.parse_plain(column)
        if parsed is None:
            values, missing, is_neutral = _from_words(column, mapping, summed, ledger)
        else:
            values, missing = numbers.values_of(parsed)
    else:
        values, missing = numbers.values_of(column)
        if mapping:
            spelled = arrays.with_nulls(to_arrow(values), missing).cast(pa.string())
            values, missing, is_neutral = _from_words(spelled, mapping, summed, ledger)
    if len(values):
        ledger.see("signs read", "")
    unsigned = missing | is_neutral
    # Once a value is mapped to 0, the user has said what a zero is.
    _record_range(values[~unsigned] if unsigned.any() else values, 0 in mapping.values(), ledger)
    return values, missing, is_neutral


def with_fallback(column: pa.Array, fallback: pa.Array) -> pa.Array:
    """As text, since the two columns may differ in type."""
    return pc.coalesce(
        *(numbers.without_null_words(each.cast(pa.large_string())) for each in (column, fallback))
    )


def check_signs(ledger: Ledger, column: str, is_mapped: bool) -> None:
    """Judge the signs of the whole input."""
    seen = ledger.seen("sign")
    is_hostile = is_hostile_name(column) and not is_mapped
    if "zero" in seen and not seen.keys() & {"negative", "other"}:
        meaning = (
            "0=+,1=- if 0 is a positive edge, or --sign-map 0=0,1=-"
            if is_hostile
            else "0=-,1=+ if 0 is a negative edge, or --sign-map 0=0,1=+"
        )
        raise InputError(
            f"{seen['zero']}: the sign column {shown(column)} holds only 0 and 1, which is "
            f"ambiguous. Add --sign-map {meaning} if it is no edge."
        )
    if "zero" in seen and not seen.keys() & {"negative", "amount"} and not _AMOUNT.search(column):
        raise InputError(
            f"{seen['zero']}: the sign column {shown(column)} holds small whole numbers from 0 up, "
            "which could be labels or a scale. Give each a sign, as in --sign-map 0=-,1=0,2=+, "
            "or --sign none if every edge is positive."
        )
    if is_hostile and (file := ledger.seen("sign word").get("true")):
        raise InputError(
            f"{file}: true counts as friendly, but the column {shown(column)} sounds hostile. "
            "Add --sign-map true=-,false=+ if it is, or else --sign-map true=+,false=-."
        )
    if is_hostile and ("negative" in seen or "other" not in seen):
        ledger.warn(
            f"The column {shown(column)} sounds hostile, but its positive values count as "
            "friendly. To turn them round, give --sign-map 1=-,-1=+."
        )
    if "other" in seen and "negative" not in seen:
        # Weights are positive by nature. Other such values may be ratings or labels.
        (ledger.note if _AMOUNT.search(column) else ledger.warn)(
            f"No value of {shown(column)} is negative, so every edge is positive. "
            "If low ratings are negative, say so with --sign-map, as in 1=-,2=-,3=0,4=+,5=+. "
            f"If they are weights for a niche, give --weight {shlex.quote(column)}."
        )


def check_sign_map(ledger: Ledger, entries: Sequence[str]) -> None:
    """Warn of words of --sign-map that no row has, where no other word was refused for it."""
    keys = parse_sign_map(entries)
    words = [key for key in keys if key != ANY_WORD]
    unmet = [word for word in words if str(word) not in ledger.seen("sign word")]
    if ledger.seen("signs read") and unmet and (ANY_WORD in keys or unmet == words):
        spelled = (word if isinstance(word, str) else f"{word:g}" for word in unmet)
        ledger.warn(f"No row has {listed(spelled)} of --sign-map. Check the spelling, and --sign.")


def read_amounts(column: pa.Array, role: str) -> tuple[NDArray[np.float64], Mask]:
    """Weights, or counts, which may be zero."""
    cure = f"Choose another column with --{role}."
    if column.type in arrays.STRINGS:
        parsed = numbers.parse_plain(column)
        if parsed is None:
            column = numbers.without_null_words(column)
            if (words := ~numbers.are_numbers(column) & ~arrays.nulls(column)).any():
                raise BadData(f"{shown(arrays.first(column, words))} is not a number. {cure}")
            parsed = numbers.parse(column)
        column = parsed
    if not numbers.is_numeric(column.type):
        raise BadData(f"its type, {column.type}, cannot hold {role}s. {cure}")
    values, missing = numbers.values_of(column)
    if (bad := (values < 0 if role == "count" else values <= 0) & ~missing).any():
        raise BadData(f"{role}s must be positive, and one is {values[bad.argmax()]}. {cure}")
    return values.astype(np.float64, copy=False), missing


def _from_words(
    column: pa.Array, mapping: SignMap, summed: bool, ledger: Ledger
) -> tuple[NDArray[Any], Mask, Mask]:
    """Interpret each distinct value once."""
    encoded = pc.dictionary_encode(column)
    words = pc.utf8_trim_whitespace(encoded.dictionary)
    # Once a rating is mapped, the others cannot be left to their own sign.
    maps_numbers = any(isinstance(key, float) for key in mapping)
    is_number = numbers.are_numbers(words) & (not maps_numbers)
    parsed = numbers.parse(arrays.with_nulls(words, ~is_number), summed)
    meanings = numbers.values_of(parsed)[0].astype(np.float64)
    known: SignMap = {-1.0: -1, 1.0: 1, **dict(SIGN_WORDS.items()), **mapping}
    others = words.filter(to_arrow(~is_number)).to_pylist()
    unknown = [w for w in others if _key(w) not in known and not re.fullmatch(numbers.NULL_WORD, w)]
    if unknown and ANY_WORD not in mapping:
        undoing = [word for word in unknown if undone_by(word.casefold(), mapping)]
        raise BadData(
            f"no sign is known for {listed(sorted(unknown))}; the values seen are "
            f"{listed(sorted(words.to_pylist()))}. Give each word a sign, as in --sign-map "
            "like=+,block=-,reply=neutral,skip=0, or choose another column with --sign."
            + (f" If {shown(min(undoing))} ends a tie, add --events." if undoing else "")
        )
    for key in set(map(_key, others)) & known.keys():
        ledger.see("sign word", str(key))
    rest = mapping.get(ANY_WORD, np.nan)
    meanings[~is_number] = [known.get(_key(word), rest) for word in others]
    # The extra entry is for nulls.
    meanings = np.append(meanings, rest)
    indices = np.where(arrays.nulls(column), len(words), arrays.to_numpy(encoded.indices))
    is_neutral = (meanings == NEUTRAL) & np.append(~is_number, True)
    table = np.where(is_neutral, 1, np.nan_to_num(meanings))
    values = table if is_number.any() else table.astype(np.int8)
    return values[indices], np.isnan(meanings)[indices], is_neutral[indices]


def _record_range(values: NDArray[Any], is_zero_meant: bool, ledger: Ledger) -> None:
    if not len(values):
        return
    if values.min() < 0:
        ledger.see("sign", "negative")
        return
    if not is_zero_meant and (values == 0).any():
        ledger.see("sign", "zero")
    if ((values != 0) & (values != 1)).any():
        ledger.see("sign", "other")
        if values.max() > _MAX_LABEL or (values % 1).any():
            ledger.see("sign", "amount")


def _key(word: str) -> str | float:
    if re.fullmatch(numbers.NUMBER, word):
        return float(word.replace(",", ".").replace("−", "-"))
    return word.casefold()
