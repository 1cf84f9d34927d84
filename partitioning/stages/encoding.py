"""Ids of any Arrow type as small whole numbers."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.kernels.arrays import Int32s, Int64s, UInt8s
from riftline.kernels.structures.interning import hash_strings, intern, same_strings
from riftline.kernels.structures.pairs import spread_pairs
from riftline.kernels.structures.sorting import locate
from riftline.storage.conversions import to_arrow, to_numpy

_STRINGS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def encode(*parts: pa.Array) -> tuple[Int32s, pa.Array]:
    """A code for each id of the parts, counting up in order of appearance, and the distinct ids."""
    ids = pa.concat_arrays(parts)
    if len(ids) and pa.types.is_integer(ids.type):
        codes, firsts = intern(to_numpy(ids).astype(np.int64, copy=False))
        return codes, ids.take(to_arrow(firsts))
    if len(ids) and ids.type in _STRINGS:
        strings = _buffers(ids)
        codes, firsts = intern(hash_strings(*strings))
        distinct = ids.take(to_arrow(firsts))
        if same_strings(*strings, codes, *_buffers(distinct)):
            return codes, distinct
    encoded = pc.dictionary_encode(ids)
    return to_numpy(encoded.indices), encoded.dictionary


def positions_in(known: pa.Array, *parts: pa.Array) -> Int32s:
    """Where each id of the parts is among the distinct ids `known`, which hold them all."""
    return encode(known, *(part.cast(known.type) for part in parts))[0][len(known) :]


def union(parts: Sequence[pa.Array], kind: pa.DataType, ascending: bool) -> pa.Array:
    """The distinct ids of the parts. Integers always ascend, as sorting them needs no table."""
    if not pa.types.is_integer(kind):
        _, ids = encode(pa.nulls(0, kind), *parts)
        return ids.sort() if ascending else ids
    numbers = to_numpy(pa.chunked_array(parts, kind))
    numbers.sort()
    is_first = np.ones(len(numbers), np.bool_)
    np.not_equal(numbers[1:], numbers[:-1], out=is_first[1:])
    return to_arrow(numbers[is_first])


def positions_in_ascending(known: pa.Array, ids: pa.Array) -> Int32s:
    """Like `positions_in`. Integers that are in order need no hash table."""
    if len(ids) and pa.types.is_integer(ids.type):
        return locate(*(to_numpy(each).astype(np.int64, copy=False) for each in (known, ids)))
    return positions_in(known, ids)


def distinct_pairs(upper: Int32s | Int64s, lower: Int32s) -> Int64s:
    """Return each pair of codes once and in order, as the two halves of a word."""
    pairs = np.sort(upper.astype(np.int64) << 32 | lower)
    return pairs[np.diff(pairs, prepend=-1) > 0]


def spread_strings(strings: pa.Array, buckets: int) -> Int32s:
    """An even choice of bucket that is the same for equal strings, in every process."""
    if not len(strings):
        return np.empty(0, np.int32)
    return spread_pairs(hash_strings(*_buffers(pa.concat_arrays([strings]))), buckets)


def _buffers(strings: pa.Array) -> tuple[Int64s, UInt8s]:
    _, offsets, data = strings.cast(pa.large_binary()).buffers()
    views = np.frombuffer(offsets, np.int64, len(strings) + 1), np.frombuffer(data or b"", np.uint8)
    for view in views:
        view.flags.writeable = False  # Arrow's vary, and each kind would compile anew
    return views
