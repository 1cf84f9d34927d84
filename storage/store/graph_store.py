"""graph.zarr: oriented CSR shards with their triangle supports. docs/results.md has the layout.

Each array is written whole by one task, so no two writers share a chunk. The manifest, with a
checksum of every array, is written last; a store without one is unfinished.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec

from riftline.errors import InputError
from riftline.storage.location import Location
from riftline.storage.retries import retrying
from riftline.storage.store.checksums import DamagedError, checksum
from riftline.storage.store.node_ids import NodeIds

FORMAT_VERSION = 1
# Only for graphs with items, which a release that reads format 1 would take for accounts.
ITEMS_FORMAT_VERSION = 2
TRIANGLE_TYPES = ("ppp", "ppn", "pnn", "nnn")  # the columns of every array of supports
_CHUNK_BYTES = 16 << 20

Checksums = dict[str, str]


@dataclass(frozen=True)
class GraphStore:
    location: Location
    manifest: Mapping[str, Any]

    @classmethod
    def open(cls, location: Location) -> "GraphStore":
        try:
            attributes = json.loads((location / "zarr.json").read_bytes())["attributes"]
            manifest = attributes["riftline"]
            version = manifest["format_version"]
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{location} is not a finished graph store. Give the graph.zarr of a finished run."
            ) from None
        if version > ITEMS_FORMAT_VERSION:
            raise InputError(
                f"{location} has store format {version}; this Riftline reads up to "
                f"{ITEMS_FORMAT_VERSION}. Upgrade Riftline."
            )
        if attributes.get("checksum") != _seal(manifest):
            raise InputError(f"{location / 'zarr.json'} is damaged. Run from the export again.")
        return cls(location, manifest)

    @property
    def nodes(self) -> int:
        return int(self.manifest["cuts"][-1])

    @property
    def shards(self) -> range:
        return range(len(self.manifest["cuts"]) - 1)

    @property
    def weighted(self) -> bool:
        return self.manifest["read_options"]["weight"] is not None and self.manifest["edges"] > 0

    @property
    def has_items(self) -> bool:
        return bool(self.manifest["read_options"].get("items"))

    @property
    def fingerprint(self) -> str:
        return _seal(self.manifest)

    def extended(self, *checksums: Checksums, **facts: Any) -> "GraphStore":
        """This store, knowing of more arrays and facts."""
        known = dict(self.manifest.get("checksums", {}))
        for more in checksums:
            known.update(more)
        return GraphStore(self.location, {**self.manifest, **facts, "checksums": known})

    def finish(self) -> "GraphStore":
        version = ITEMS_FORMAT_VERSION if self.has_items else FORMAT_VERSION
        manifest = {**self.manifest, "format_version": version}
        attributes = {"riftline": manifest, "checksum": _seal(manifest)}
        group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
        (self.location / "zarr.json").write_bytes(json.dumps(group, indent=1).encode())
        return GraphStore(self.location, manifest)

    def write(self, **arrays: NDArray[Any]) -> Checksums:
        return {name: retrying(self._write, name, array) for name, array in arrays.items()}

    def write_shard(self, shard: int, **arrays: NDArray[Any]) -> Checksums:
        return self.write(**{_shard_array(shard, name): array for name, array in arrays.items()})

    def write_ids(self, ids: NodeIds) -> Checksums:
        """As an Arrow stream, which keeps every type of id exactly."""
        table, sink = ids.to_table(), pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as stream:
            stream.write_table(table)
        return self.write(node_ids=np.frombuffer(sink.getvalue(), np.uint8))

    def read(self, name: str) -> NDArray[Any]:
        place = self.location / name
        try:
            array = retrying(_read_array, place)
            if checksum(array) == self.manifest["checksums"][name]:
                return array
        except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
            pass  # what Zarr and Blosc raise for broken metadata and chunks
        raise DamagedError(f"{place} is missing or damaged: it does not match its checksum.")

    def read_shard(self, shard: int, name: str) -> NDArray[Any]:
        return self.read(_shard_array(shard, name))

    def read_ids(self) -> NodeIds:
        stream = pa.ipc.open_stream(pa.py_buffer(self.read("node_ids")))
        return NodeIds.from_table(stream.read_all())

    def copy_array(self, name: str, target: Location) -> None:
        GraphStore(target, {})._write(name, self.read(name))

    def _write(self, name: str, array: NDArray[Any]) -> str:
        array = np.ascontiguousarray(array)
        rows = _CHUNK_BYTES // (array.itemsize * int(np.prod(array.shape[1:])))
        chunks = -(-len(array) // rows) or 1
        stored = zarr.create_array(
            shape=array.shape,
            dtype=array.dtype,
            chunks=(-(-len(array) // chunks) or 1, *array.shape[1:]),
            compressors=BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"),
            config={"write_empty_chunks": True},
            overwrite=True,
            **_address(self.location / name),
        )
        stored[...] = array
        return checksum(array)


def _read_array(place: Location) -> NDArray[Any]:
    return np.ascontiguousarray(zarr.open_array(mode="r", zarr_format=3, **_address(place))[...])


def _shard_array(shard: int, name: str) -> str:
    return f"shard_{shard:04}_{name}"


def _address(place: Location) -> dict[str, Any]:
    return {"store": place.url, "storage_options": place.storage_options or None}


def _seal(manifest: Mapping[str, Any]) -> str:
    return checksum(json.dumps(manifest, sort_keys=True).encode())
