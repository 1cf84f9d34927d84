"""Node ids: checking a pair of columns, and finding one type that holds every id exactly."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers
from riftline.storage.exports.values.arrays import BINARIES, LARGE, STRINGS

# Twice the length that browsers and search engines allow a URL.
MAX_ID_BYTES = 4096

_CURE = "Export the ids as integers or strings, or choose columns with --source and --target."
_ROUNDED = (
    "It was rounded, as spreadsheets do to long numbers, so different accounts may have become "
    "one. Export again with the ids as text."
)
_INTEGER = r"^-?(0|[1-9]\d*)$"
_GROUP_SPACE = "[\u00a0\u202f]"  # as in 12 345, from a French or Swedish spreadsheet
_NUMBER = rf"^-?(0|[1-9]\d*({_GROUP_SPACE}\d{{3}})*)([.,]\d+)?([eE][+-]\d+)?$"
_SPREADSHEET_ERROR = r"^#(NAME\?|N/A|(DIV/0|NULL|NUM|REF|VALUE)!|####+)$"
_EXPONENT_FORM = r"^-?\d([.,]\d+)?[eE]\+\d{1,2}$"
_INT64_DIGITS = 19
# R writes a number so only where that is exact and shorter than its digits. Those who round write
# six digits, or a capital E.
_SHORTHAND = r"^-?[1-9](\.\d?[1-9])?e\+(0[5-9]|1[0-4])$"


def checked_ids(column: pa.Array, ledger: Ledger) -> pa.Array:
    """The ids of a typed column, with whole floats as integers and blanks as nulls."""
    kind = column.type
    if pa.types.is_floating(kind):
        column = _whole_floats(column)
    elif kind in STRINGS or kind in BINARIES:
        column = _checked_names(column, ledger)
    elif not (numbers.is_numeric(kind) or pa.types.is_fixed_size_binary(kind)):
        raise BadData(f"its type, {kind}, cannot hold ids. {_CURE}")
    ledger.count("ids", len(column))
    if column.null_count < len(column):
        _record_type(column, ledger)
    return column


def typed_text_ids(ends: list[pa.Array], ledger: Ledger) -> list[pa.Array]:
    """Ids from text: integers if every one is a whole number, else the strings as they stand."""
    integers = [_canonical_integers(column) for column in ends]
    if all(column is not None for column in integers):
        return integers
    ends = [_mended(end, ledger) for end in ends]
    both = pa.concat_arrays(ends)
    if not _are_numbers(both):
        _note_odd_name(both, ledger)
        return ends
    digits = _digits(both, ledger)
    typed = _canonical_integers(digits)
    if typed is None:  # too long for 64 bits
        typed = digits
    return [typed.slice(index * len(end), len(end)) for index, end in enumerate(ends)]


def as_text(column: pa.Array, is_untyped: bool = False) -> pa.Array:
    """Ids of any type as strings, with a whole number spelled alike whatever its type."""
    ledger = Ledger()
    if is_untyped and column.type in STRINGS:
        (column,) = typed_text_ids([column.cast(pa.string())], ledger)
    if not pa.types.is_temporal(column.type):
        column = checked_ids(column, ledger)
    text = column.cast(pa.string())
    is_decimal = pa.types.is_decimal(column.type)
    return pc.replace_substring_regex(text, r"\.0+$", "") if is_decimal else text


def id_type(ledger: Ledger) -> pa.DataType:
    """The type to which all the ids that the ledger has seen cast without loss."""
    files = {_decoded(name): file for name, file in ledger.seen("id type").items()}
    kind = _common_type(files, ledger)
    if kind is None:
        found = "; ".join(f"{kind} in {file}" for kind, file in files.items())
        raise InputError(f"The ids have types that cannot be compared: {found}. Export one type.")
    return LARGE.get(kind, kind) if ledger.counted("id bytes") > arrays.MAX_SMALL_BYTES else kind


def check_ids(ledger: Ledger) -> None:
    """Judge the ids of the whole input."""
    names = ledger.seen("id spelling").get("names")
    for spelling, file in ledger.seen("read as number").items():
        if names:
            raise InputError(
                f"{file}: {shown(spelling)} stands among numeric ids, but other ids in {names} "
                "are names, so it could be a name too. Export the ids as Parquet strings."
            )
    for example, file in ledger.seen("shorthand").items():
        if 2 * ledger.counted("shorthand") > ledger.counted("ids"):
            raise InputError(f"{file}: most ids are like {shown(example)}. {_ROUNDED}")
    for cause in ledger.seen("spoilt"):
        ledger.note(f"Spoilt ids were read as missing values. {cause}")
    if words := ledger.seen("null word"):
        ledger.note(f"Among numeric ids, {listed(words)} was read as a missing value.")
    odd = [f" (one is {shown(example)})" for example in ledger.seen("odd id")] or [""]
    has_integers = any(pa.types.is_integer(_decoded(name)) for name in ledger.seen("id type"))
    if names and (has_integers or odd[0]):
        ledger.note(f"Not all ids are integers{odd[0]}, so all are compared as text.")


def _whole_floats(column: pa.Array) -> pa.Array:
    exact_below = 2.0 ** (np.finfo(f"f{column.type.byte_width}").nmant + 1)
    values, missing = numbers.values_of(column)
    if (fractions := values != np.trunc(values)).any():
        raise BadData(f"the float id {values[fractions.argmax()]} is not whole. {_CURE}")
    if (rounded := np.abs(values) >= exact_below).any():
        raise BadData(
            f"the float id {values[rounded.argmax()]} is too large to be exact, so different "
            f"accounts may have become one. {_CURE}"
        )
    return arrays.with_nulls(to_arrow(values.astype(np.int64)), missing)


def _checked_names(column: pa.Array, ledger: Ledger) -> pa.Array:
    if not len(column):
        return column
    if column.type in STRINGS:
        if arrays.bytes_of(column)[1].max(initial=0) > 127:
            column.validate(full=True)  # Parquet's reader lets invalid UTF-8 through
        column = _mended(column, ledger)
    offsets, data = arrays.bytes_of(column)
    lengths = np.diff(offsets)
    if lengths.max() > MAX_ID_BYTES:
        raise BadData(
            f"the id {shown(column[int(lengths.argmax())].as_py())} has {lengths.max():,} bytes; "
            f"the limit is {MAX_ID_BYTES:,}. Check --source and --target."
        )
    is_unknown = column.type in STRINGS and len(data) and not ledger.seen("id spelling")
    if is_unknown and not _are_numbers(column):
        ledger.see("id spelling", "names")
    ledger.count("id bytes", len(data))
    return arrays.with_nulls(column, lengths == 0)


def _canonical_integers(strings: pa.Array) -> pa.Array | None:
    """The strings as int64, if each is spelled as that integer prints: not 007, -0 or 0x1F."""
    integers = arrays.try_cast(strings, pa.int64())
    if integers is None or strings.null_count == len(strings):
        return integers
    offsets, data = arrays.bytes_of(strings)
    starts = offsets[:-1][np.diff(offsets) > 1]
    lead = data[starts]
    after_minus = data[starts[lead == ord("-")] + 1]
    is_padded = (lead == ord("0")) | (lead == ord("+"))
    return None if is_padded.any() or (after_minus == ord("0")).any() else integers


def _are_numbers(strings: pa.Array) -> bool:
    """Whether the strings are numbers, perhaps with words such as NULL for missing ones."""
    pattern = f"{_NUMBER}|^{numbers.NULL_WORD}$"
    for part in (strings[: arrays.PROBE_ROWS], strings):
        if not (arrays.matches(part, pattern) | arrays.nulls(part)).all():
            return False
    return bool(arrays.matches(strings, _NUMBER).any())


def _mended(strings: pa.Array, ledger: Ledger) -> pa.Array:
    """With R's 1e+05 in full, and with nulls for the ids that a spreadsheet has spoilt."""
    data = arrays.bytes_of(strings)[1] if len(strings) else np.empty(0, np.uint8)
    if (data == ord("#")).any():
        errors = arrays.matches(strings, _SPREADSHEET_ERROR)
        strings = _spoil(strings, errors, "is a spreadsheet's error in place of an id.", ledger)
    if not (data == ord("+")).any():
        return strings
    floats = arrays.with_nulls(strings, ~arrays.matches(strings, _EXPONENT_FORM))
    values = arrays.to_numpy(numbers.parse(floats, size_matters=False).cast(pa.float64()))
    is_short = arrays.matches(floats, _SHORTHAND)
    is_short &= np.abs(values) >= 10.0 ** np.minimum(arrays.to_numpy(pc.binary_length(floats)), 99)
    if is_short.any():
        ledger.see_one("shorthand", arrays.first(floats, is_short))
        ledger.count("shorthand", np.count_nonzero(is_short))
        digits = to_arrow(np.rint(values * is_short).astype(np.int64)).cast(strings.type)
        strings = pc.if_else(to_arrow(is_short), digits, strings)
    return _spoil(
        strings, _are_rounded(floats, values) & ~is_short, f"is no id. {_ROUNDED}", ledger
    )


def _are_rounded(floats: pa.Array, values: NDArray[np.float64]) -> arrays.Mask:
    mantissas = pc.replace_substring_regex(floats, r"[eE].*|\D", "")
    digits_written = np.minimum(arrays.to_numpy(pc.binary_length(mantissas)), _INT64_DIGITS)
    are_rounded: arrays.Mask = np.abs(values) >= 10.0**digits_written
    return are_rounded


def _spoil(strings: pa.Array, where: arrays.Mask, cause: str, ledger: Ledger) -> pa.Array:
    if where.any():
        ledger.see_one("spoilt", f"{shown(arrays.first(strings, where))} {cause}")
    return arrays.with_nulls(strings, where)


def _note_odd_name(names: pa.Array, ledger: Ledger) -> None:
    if arrays.matches(names[: arrays.PROBE_ROWS], _INTEGER).mean() > 0.5:
        odd = ~arrays.matches(names, _INTEGER) & ~arrays.nulls(names)
        ledger.see_one("odd id", arrays.first(names, odd))


def _digits(strings: pa.Array, ledger: Ledger) -> pa.Array:
    """Numeric ids as plain digits. pandas writes 7 as 7.0 in a column with nulls, R writes NA."""
    is_word = arrays.matches(strings, f"^{numbers.NULL_WORD}$")
    if is_word.any():
        word = arrays.first(strings, is_word)
        ledger.see_one("read as number", word)
        ledger.see("null word", word)
        strings = arrays.with_nulls(strings, is_word)
    if (is_grouped := arrays.matches(strings, _GROUP_SPACE)).any():
        ledger.see_one("read as number", arrays.first(strings, is_grouped))
        strings = pc.replace_substring_regex(strings, _GROUP_SPACE, "")
    is_float = arrays.matches(strings, "[.,eE]")
    if not is_float.any():
        return strings
    ledger.see_one("read as number", arrays.first(strings, is_float))
    floats = arrays.with_nulls(strings, ~is_float)
    values = numbers.parse(floats).cast(pa.float64())
    plain = arrays.to_numpy(values)
    for where, cause in (
        (_are_rounded(floats, plain), f"is no id. {_ROUNDED}"),
        (plain != np.trunc(plain), "is not whole, unlike an id."),
    ):
        strings, values = _spoil(strings, where, cause, ledger), arrays.with_nulls(values, where)
    whole = _whole_floats(values).cast(strings.type)
    return pc.if_else(to_arrow(is_float), whole, strings)


def _record_type(column: pa.Array, ledger: Ledger) -> None:
    ledger.see("id type", pa.schema([("", column.type)]).serialize().hex().decode())
    if pa.types.is_signed_integer(column.type) and arrays.to_numpy(column).min() < 0:
        ledger.see("id range", "negative")
    if column.type == pa.uint64() and arrays.to_numpy(column).max() >= 2**63:
        ledger.see("id range", "beyond int64")


def _decoded(name: str) -> pa.DataType:
    return pa.ipc.read_schema(pa.py_buffer(bytes.fromhex(name))).types[0]


def _common_type(kinds: Collection[pa.DataType], ledger: Ledger) -> pa.DataType | None:
    if len(kinds) <= 1:
        return next(iter(kinds), pa.int64())
    others = [kind for kind in kinds if not pa.types.is_integer(kind)]
    if not others:
        return _common_integer(ledger.seen("id range"))
    if all(map(pa.types.is_decimal, others)):
        scale = max(0, *(kind.scale for kind in others))
        digits = max(_INT64_DIGITS + 1, *(kind.precision - kind.scale for kind in others)) + scale
        return (pa.decimal128 if digits <= 38 else pa.decimal256)(min(digits, 76), scale)
    if all(kind in STRINGS for kind in others):
        return pa.large_string() if pa.large_string() in others else pa.string()
    if all(k in STRINGS + BINARIES or pa.types.is_fixed_size_binary(k) for k in kinds):
        return pa.large_binary()
    return None


def _common_integer(extremes: Collection[str]) -> pa.DataType:
    if "beyond int64" not in extremes:
        return pa.int64()
    return pa.decimal128(_INT64_DIGITS + 1, 0) if "negative" in extremes else pa.uint64()
