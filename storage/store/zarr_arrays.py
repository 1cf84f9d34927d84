"""One Zarr array as the files that hold it.

Zarr encodes and decodes them in memory. Left to reach the store itself, it lists, probes and
deletes around every write, and asks for each file's size before it fetches it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec
from zarr.core.buffer import default_buffer_prototype
from zarr.storage import MemoryStore

from riftline.storage.fetching import at_once
from riftline.storage.location import Location

_METADATA = "zarr.json"
# Large enough for a request's wait to be lost in its transfer, small enough for several at once.
CHUNK_BYTES = 16 << 20

Files = Mapping[str, Any]  # bytes, by path within the array's folder


def encode(array: NDArray[Any]) -> Files:
    rows = CHUNK_BYTES // (array.itemsize * int(np.prod(array.shape[1:])))
    chunks = -(-len(array) // rows) or 1
    buffers: dict[str, Any] = {}
    stored = zarr.create_array(
        MemoryStore(buffers),
        shape=array.shape,
        dtype=array.dtype,
        chunks=(-(-len(array) // chunks) or 1, *array.shape[1:]),
        compressors=BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"),
        config={"write_empty_chunks": True},
    )
    stored[...] = array
    return {path: memoryview(buffer.as_numpy_array()) for path, buffer in buffers.items()}


def decode(files: Files) -> NDArray[Any]:
    return np.ascontiguousarray(_opened(files)[...])


def fetch(folder: Location) -> Files:
    """In two round trips: the metadata, and then all the chunks that it speaks of."""
    files = {_METADATA: (folder / _METADATA).read_bytes()}
    array = _opened(files)
    paths = [array.metadata.encode_chunk_key(chunk) for chunk in np.ndindex(array.cdata_shape)]
    chunks = at_once(folder, lambda path: (folder / path).read_bytes(), paths)
    return files | dict(zip(paths, chunks, strict=True))


def put(folder: Location, files: Files) -> None:
    at_once(folder, lambda path: (folder / path).write_bytes(files[path]), files)


def _opened(files: Files) -> "zarr.Array[Any]":
    buffer = default_buffer_prototype().buffer
    buffers = {path: buffer.from_bytes(data) for path, data in files.items()}
    return zarr.open_array(MemoryStore(buffers, read_only=True), mode="r", zarr_format=3)
