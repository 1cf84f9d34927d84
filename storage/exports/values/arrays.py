"""Arrow columns as exports have them: of any layout, and with nulls.

Like conversions.py, this avoids the calls that make Arrow import pandas.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.conversions import from_text, to_arrow

Mask = NDArray[np.bool_]

# `string` and `binary` arrays have 32-bit offsets.
MAX_SMALL_BYTES = 2**31 - 1
LARGE = {pa.string(): pa.large_string(), pa.binary(): pa.large_binary()}
STRINGS = (pa.string(), pa.large_string())
BINARIES = (pa.binary(), pa.large_binary())
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
# A failing cast is slow, as it goes on to the end. So try it on this many values first.
PROBE_ROWS = 64


def plain(column: pa.ChunkedArray) -> pa.Array:
    """One array, of a type for which Arrow has all the usual kernels."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return plain(column.cast(kind.storage_type))
    if pa.types.is_dictionary(kind):
        values = _VIEWS.get(kind.value_type, kind.value_type)
        return plain(column.cast(pa.dictionary(kind.index_type, values)).cast(values))
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return plain(column.cast(pa.decimal128(kind.precision, kind.scale)))
    if kind in _VIEWS:
        return plain(column.cast(_VIEWS[kind]))
    return joined(column.chunks, kind)


def flattened(table: pa.Table) -> pa.Table:
    """With the fields of structs as columns of their own, under dotted names."""
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def strings(texts: Sequence[str]) -> pa.Array:
    return joined([from_text(text) for text in texts], pa.string())


def joined(parts: Sequence[pa.Array], kind: pa.DataType) -> pa.Array:
    """The parts end to end as `kind`, or as its large form if they need that."""
    if kind in LARGE and sum(part.nbytes for part in parts) > MAX_SMALL_BYTES:
        kind = LARGE[kind]
    cast = [part.cast(kind) for part in parts if len(part)]
    return cast[0] if len(cast) == 1 else pa.concat_arrays(cast or [pa.nulls(0, kind)])


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """The values of a numeric or boolean array, without a copy where none is null. Nulls are 0."""
    kind = array.type
    if pa.types.is_boolean(kind):
        return to_numpy(array.cast(pa.uint8())).view(np.bool_)
    letter = "f" if pa.types.is_floating(kind) else "u" if str(kind).startswith("u") else "i"
    dtype = np.dtype(f"{letter}{kind.byte_width}")
    values = np.frombuffer(array.buffers()[1] or b"", dtype, array.offset + len(array))
    values = values[array.offset :]
    return np.where(nulls(array), dtype.type(0), values) if array.null_count else values


def bytes_of(array: pa.Array) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """The offsets and the bytes of a string or binary array; the offsets start at 0."""
    _, offset_buffer, data = array.buffers()
    dtype = np.int32 if array.type in LARGE else np.int64
    offsets = np.frombuffer(offset_buffer, dtype, array.offset + len(array) + 1)[array.offset :]
    used = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return (offsets - offsets[0] if offsets[0] else offsets), used


def nulls(array: pa.Array) -> Mask:
    return to_numpy(array.is_null()) if array.null_count else np.zeros(len(array), np.bool_)


def with_nulls(array: pa.Array, where: Mask) -> pa.Array:
    if not where.any():
        return array
    return pc.if_else(to_arrow(where), pa.nulls(len(array), array.type), array)


def matches(strings: pa.Array, pattern: str) -> Mask:
    """Which strings hold a match of an RE2 pattern. A null does not."""
    return to_numpy(pc.match_substring_regex(strings, pattern))


def holds(data: bytes, pattern: str) -> bool:
    """Whether `data` holds a match of an RE2 pattern. Unlike `re`, this lets other threads run."""
    return bool(matches(from_text(data), pattern)[0])


def first(array: pa.Array, where: Mask) -> Any:
    return array[int(where.argmax())].as_py()


def try_cast(array: pa.Array, kind: pa.DataType) -> pa.Array | None:
    try:
        array[:PROBE_ROWS].cast(kind)
        return array.cast(kind)
    except pa.ArrowInvalid:
        return None
