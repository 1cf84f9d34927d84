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
_MAPPED_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1, "0": 0}
_AMOUNT = re.compile("weight|count", re.IGNORECASE)

# Words are kept in lower case, and numbers as floats so that `1` also maps `1.0`.
SignMap = dict[str | float, int]


def parse_sign_map(entries: Sequence[str]) -> SignMap:
    mapping: SignMap = {}
    for entry in entries:
        word, _, sign = (part.strip() for part in entry.rpartition("="))
        if not word or sign not in _MAPPED_SIGNS:
            raise InputError(
                f"--sign-map: write {shown(entry)} as WORD=+, WORD=- or, to drop its rows, WORD=0."
            )
        if mapping.setdefault(_key(word), _MAPPED_SIGNS[sign]) != _MAPPED_SIGNS[sign]:
            raise InputError(f"--sign-map gives {shown(word)} two signs. Keep one.")
    return mapping


def is_sign(word: str, mapping: SignMap) -> bool:
    return _key(word) in mapping or _key(word) in SIGN_WORDS


def read_signs(
    column: pa.Array, mapping: SignMap, summed: bool, ledger: Ledger
) -> tuple[NDArray[Any], Mask]:
    """Each row's value, and where it has none."""
    kind = column.type
    if pa.types.is_boolean(kind) or kind in arrays.BINARIES:
        column = column.cast(pa.large_string())
    elif not (kind in arrays.STRINGS or numbers.is_numeric(kind)):
        raise BadData(f"its type, {kind}, cannot hold signs. Choose another column with --sign.")
    if column.type in arrays.STRINGS:
        parsed = None if mapping else numbers.parse_plain(column)
        values, missing = (
            _from_words(column, mapping, summed) if parsed is None else numbers.values_of(parsed)
        )
    else:
        values, missing = numbers.values_of(column)
        if mapping:
            spelled = arrays.with_nulls(to_arrow(values), missing).cast(pa.string())
            values, missing = _from_words(spelled, mapping, summed)
    if 0 not in mapping.values():  # else the user has said what a zero is
        _record_range(values[~missing] if missing.any() else values, ledger)
    return values, missing


def check_signs(ledger: Ledger, column: str) -> None:
    """Judge the signs of the whole input."""
    seen = ledger.seen("sign")
    if "zero" in seen and not seen.keys() & {"negative", "other"}:
        raise InputError(
            f"{seen['zero']}: the sign column {shown(column)} holds only 0 and 1, which is "
            "ambiguous. Add --sign-map 0=-,1=+ if 0 is a negative edge, or --sign-map 0=0,1=+ "
            "if it is no edge."
        )
    if "other" in seen and "negative" not in seen:
        # Weights are positive by nature. Other such values may be ratings or labels.
        (ledger.note if _AMOUNT.search(column) else ledger.warn)(
            f"No value of {shown(column)} is negative, so every edge is positive. "
            "If low ratings are negative, say so with --sign-map, as in 1=-,2=-,3=0,4=+,5=+. "
            f"If they are weights for a niche, give --weight {shlex.quote(column)}."
        )


def read_weights(column: pa.Array) -> tuple[NDArray[np.float64], Mask]:
    cure = "Choose another column with --weight."
    if column.type in arrays.STRINGS:
        parsed = numbers.parse_plain(column)
        if parsed is None:
            column = numbers.without_null_words(column)
            if (words := ~numbers.are_numbers(column) & ~arrays.nulls(column)).any():
                raise BadData(f"{shown(arrays.first(column, words))} is not a number. {cure}")
            parsed = numbers.parse(column)
        column = parsed
    if not numbers.is_numeric(column.type):
        raise BadData(f"its type, {column.type}, cannot hold weights. {cure}")
    values, missing = numbers.values_of(column)
    if (bad := (values <= 0) & ~missing).any():
        raise BadData(f"weights must be positive, and one is {values[bad.argmax()]}. {cure}")
    return values.astype(np.float64, copy=False), missing


def _from_words(column: pa.Array, mapping: SignMap, summed: bool) -> tuple[NDArray[Any], Mask]:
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
    if unknown:
        raise BadData(
            f"no sign is known for {listed(sorted(unknown))}; the values seen are "
            f"{listed(sorted(words.to_pylist()))}. Give each word a sign, as in --sign-map "
            "like=+,block=-,skip=0, or choose another column with --sign."
        )
    meanings[~is_number] = [known.get(_key(word), np.nan) for word in others]
    # The extra entry is for a column without any word.
    indices = arrays.to_numpy(encoded.indices)
    missing = np.append(np.isnan(meanings), True)[indices] | arrays.nulls(column)
    table = np.append(np.nan_to_num(meanings), 0)
    return (table if is_number.any() else table.astype(np.int8))[indices], missing


def _record_range(values: NDArray[Any], ledger: Ledger) -> None:
    if not len(values):
        return
    if values.min() < 0:
        ledger.see("sign", "negative")
        return
    if (values == 0).any():
        ledger.see("sign", "zero")
    if ((values != 0) & (values != 1)).any():
        ledger.see("sign", "other")


def _key(word: str) -> str | float:
    if re.fullmatch(numbers.NUMBER, word):
        return float(word.replace(",", ".").replace("−", "-"))
    return word.casefold()
