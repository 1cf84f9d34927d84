"""Numbers as people and spreadsheets write them."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.values import arrays
from riftline.storage.exports.values.arrays import Mask

# Both `re` and RE2 read these.
NUMBER = r"[+−-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?"
NULL_WORD = r"(?i:|na|n/a|#n/a|<na>|nan|null|none|\\N)"
_COULD_BE_THOUSANDS = r"^[+−-]?[1-9]\d{0,2},\d{3}$"


def without_null_words(strings: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim_whitespace(strings)
    return arrays.with_nulls(trimmed, arrays.matches(trimmed, f"^{NULL_WORD}$"))


def are_numbers(strings: pa.Array) -> Mask:
    return arrays.matches(strings, f"^{NUMBER}$")


def parse_plain(strings: pa.Array) -> pa.Array | None:
    """The quick way, for numbers as programs write them."""
    integers = arrays.try_cast(strings, pa.int64())
    return arrays.try_cast(strings, pa.float64()) if integers is None else integers


def parse(strings: pa.Array, size_matters: bool = True) -> pa.Array:
    """Strings that match NUMBER, as integers or floats. A comma is a decimal mark."""
    if size_matters:
        _check_commas(strings)
    return parse_plain(pc.replace_substring(pc.replace_substring(strings, ",", "."), "−", "-"))


def values_of(numbers: pa.Array) -> tuple[NDArray[Any], Mask]:
    """A numeric column as signed integers or floats, and where it is null or NaN."""
    kind = numbers.type
    if pa.types.is_decimal(kind) or pa.types.is_null(kind) or kind in (pa.uint64(), pa.float16()):
        numbers = numbers.cast(pa.float64(), safe=False)
    elif pa.types.is_unsigned_integer(kind):
        numbers = numbers.cast(pa.int64())
    values, missing = arrays.to_numpy(numbers), arrays.nulls(numbers)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        if np.isinf(values).any():
            raise BadData("it holds an infinite value. Remove those rows from the export.")
        missing = missing | np.isnan(values)
        values = np.where(missing, 0, values)
    return values, missing


def is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(test(kind) for test in tests)


def _check_commas(strings: pa.Array) -> None:
    with_comma = arrays.matches(strings, ",")
    if not with_comma.any():
        return
    doubtful = arrays.matches(strings, _COULD_BE_THOUSANDS)
    if (doubtful == with_comma).all() or arrays.matches(strings, r"\.").any():
        raise BadData(
            f"the comma in {shown(arrays.first(strings, with_comma))} could mark decimals or "
            "thousands. Export numbers with a decimal point and without grouping."
        )
