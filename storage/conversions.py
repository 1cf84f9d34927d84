"""Between Arrow and NumPy or Python text, by way of buffers.

`pa.array`, `pa.scalar` and Arrow's `to_numpy` import pandas where it is installed, which takes
longer than reading a small graph. So does passing a Python value to a compute function.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_arrow(numbers: NDArray[Any]) -> pa.Array:
    packed = np.packbits(numbers, bitorder="little") if numbers.dtype == np.bool_ else numbers
    buffer = pa.py_buffer(np.ascontiguousarray(packed))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, buffer])


def to_numpy(numbers: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """A writable copy of numbers without nulls."""
    chunks = numbers.chunks if isinstance(numbers, pa.ChunkedArray) else [numbers]
    views = [np.from_dlpack(chunk) for chunk in chunks if len(chunk)]
    return np.concatenate(views) if views else np.empty(0, numbers.type.to_pandas_dtype())


def in_one_piece(column: pa.ChunkedArray) -> pa.Array:
    """Unlike `combine_chunks`, this does not copy a single chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def table_of(columns: Mapping[str, NDArray[Any] | pa.Array]) -> pa.Table:
    arrays = [to_arrow(c) if isinstance(c, np.ndarray) else c for c in columns.values()]
    return pa.Table.from_arrays(arrays, names=list(columns))


def from_text(text: str | bytes) -> pa.Array:
    """An array of one string, or of one binary value."""
    data, kind = (text.encode(), pa.string()) if isinstance(text, str) else (text, pa.binary())
    offsets = pa.py_buffer(np.array([0, len(data)], np.int32))
    return pa.Array.from_buffers(kind, 1, [None, offsets, pa.py_buffer(data)])


def repeat_text(text: str, count: int) -> pa.Array:
    return pa.repeat(from_text(text)[0], count)
