"""Node ids: checking a pair of columns, and finding one type that holds every id exactly."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers
from riftline.storage.exports.values.arrays import BINARIES, LARGE, STRINGS

# Twice the length that browsers and search engines allow a URL.
MAX_ID_BYTES = 4096

_CURE = "Export the ids as integers or strings, or choose columns with --source and --target."
_INTEGER = r"^-?(0|[1-9]\d*)$"
_GROUP_SPACE = "[\u00a0\u202f]"  # as in 12 345, from a French or Swedish spreadsheet
_NUMBER = rf"^-?(0|[1-9]\d*({_GROUP_SPACE}\d{{3}})*)([.,]\d+)?([eE][+-]\d+)?$"
_SPREADSHEET_ERROR = r"^#(NAME\?|N/A|(DIV/0|NULL|NUM|REF|VALUE)!|####+)$"
_EXPONENT_FORM = r"^-?\d([.,]\d+)?[eE]\+\d{1,2}$"
_INT64_DIGITS = 19


def checked_ids(column: pa.Array, ledger: Ledger) -> pa.Array:
    """The ids of a typed column, with whole floats as integers and blanks as nulls."""
    kind = column.type
    if pa.types.is_floating(kind):
        column = _whole_floats(column)
    elif kind in STRINGS or kind in BINARIES:
        column = _checked_names(column, ledger)
    elif not (numbers.is_numeric(kind) or pa.types.is_fixed_size_binary(kind)):
        raise BadData(f"its type, {kind}, cannot hold ids. {_CURE}")
    if column.null_count < len(column):
        _record_type(column, ledger)
    return column


def typed_text_ids(ends: list[pa.Array], ledger: Ledger) -> list[pa.Array]:
    """Ids from text: integers if every one is a whole number, else the strings as they stand."""
    integers = [_canonical_integers(column) for column in ends]
    if all(column is not None for column in integers):
        return integers
    both = pa.concat_arrays(ends)
    if not _are_numbers(both):
        _check_text_names(both, ledger)
        return ends
    digits = _digits(both, ledger)
    typed = _canonical_integers(digits)
    if typed is None:  # too long for 64 bits
        typed = digits
    return [typed.slice(index * len(end), len(end)) for index, end in enumerate(ends)]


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
    offsets, data = arrays.bytes_of(column)
    lengths = np.diff(offsets)
    if lengths.max() > MAX_ID_BYTES:
        raise BadData(
            f"the id {shown(column[int(lengths.argmax())].as_py())} has {lengths.max():,} bytes; "
            f"the limit is {MAX_ID_BYTES:,}. Check --source and --target."
        )
    if column.type in STRINGS and len(data):
        if data.max() > 127:
            column.validate(full=True)  # Parquet's reader lets invalid UTF-8 through
        if (data == ord("+")).any() and (rounded := arrays.matches(column, _EXPONENT_FORM)).any():
            raise _rounded(arrays.first(column, rounded))
        if not ledger.seen("id spelling") and not _are_numbers(column):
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


def _check_text_names(names: pa.Array, ledger: Ledger) -> None:
    has_hash = len(names) and (arrays.bytes_of(names)[1] == ord("#")).any()
    if has_hash and (errors := arrays.matches(names, _SPREADSHEET_ERROR)).any():
        raise BadData(
            f"{shown(arrays.first(names, errors))} is a spreadsheet's error in place of an id. "
            "Export again with the ids as text."
        )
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
    mantissas = pc.replace_substring_regex(floats, r"[eE].*|\D", "")
    digits_written = np.minimum(arrays.to_numpy(pc.binary_length(mantissas)), _INT64_DIGITS)
    if (rounded := np.abs(arrays.to_numpy(values)) >= 10.0**digits_written).any():
        raise _rounded(arrays.first(floats, rounded))
    whole = _whole_floats(values).cast(strings.type)
    return pc.if_else(to_arrow(is_float), whole, strings)


def _rounded(text: str) -> BadData:
    return BadData(
        f"the id {shown(text)} was rounded, as spreadsheets do to long numbers, so different "
        "accounts may have become one. Export again with the ids as text."
    )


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
