"""graph.zarr: oriented CSR shards with their triangle supports. docs/results.md has the layout.

Each array is written whole by one task, so no two writers share a chunk. The manifest, with a
checksum of every array, is written last; a store without one is unfinished.
"""

import json
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.fetching import ahead, at_once, depth_for
from riftline.storage.location import Location
from riftline.storage.store import zarr_arrays
from riftline.storage.store.checksums import DamagedError, checksum
from riftline.storage.store.node_ids import NodeIds

FORMAT_VERSION = 1
# Only for graphs with items, which a release that reads format 1 would take for accounts.
ITEMS_FORMAT_VERSION = 2
# Only for graphs with neutral ties or direction, which an earlier release would lose in silence.
LAYERS_FORMAT_VERSION = 3
SIGNED, NEUTRAL = "", "neutral_"  # the layers, as the prefixes of their arrays' names
UPWARD, DOWNWARD = 1, 2  # the bits of a direction: from the lower node to the higher, and back
TRIANGLE_TYPES = ("ppp", "ppn", "pnn", "nnn")  # the columns of every array of supports
CSR = ("offsets", "targets", "signs")  # the arrays of a shard's rows
_BYTES_PER_EDGE = 8  # about what a reader takes of a shard

Checksums = dict[str, str]
Value = TypeVar("Value")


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
        if version > LAYERS_FORMAT_VERSION:
            raise InputError(
                f"{location} has store format {version}; this Riftline reads up to "
                f"{LAYERS_FORMAT_VERSION}. Upgrade Riftline."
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
    def neutral_edges(self) -> int:
        return int(self.manifest.get("neutral_edges", 0))

    @property
    def all_edges(self) -> int:
        return int(self.manifest["edges"]) + self.neutral_edges

    @property
    def layers(self) -> list[str]:
        return [SIGNED, NEUTRAL] if self.neutral_edges else [SIGNED]

    @property
    def is_directed(self) -> bool:
        return bool(self.manifest.get("directed"))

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
        if self.neutral_edges or self.is_directed:
            version = LAYERS_FORMAT_VERSION
        manifest = {**self.manifest, "format_version": version}
        attributes = {"riftline": manifest, "checksum": _seal(manifest)}
        group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
        (self.location / "zarr.json").write_bytes(json.dumps(group, indent=1).encode())
        return GraphStore(self.location, manifest)

    def write(self, **arrays: NDArray[Any]) -> Checksums:
        checksums = at_once(self.location, lambda name: self._write(name, arrays[name]), arrays)
        return dict(zip(arrays, checksums, strict=True))

    def write_shard(self, shard: int, **arrays: NDArray[Any]) -> Checksums:
        return self.write(**{_shard_array(shard, name): array for name, array in arrays.items()})

    def read(self, name: str) -> NDArray[Any]:
        return self._checked(name)[1]

    def read_all(self, *names: str) -> list[NDArray[Any]]:
        return at_once(self.location, self.read, names)

    def read_shard(self, shard: int, name: str) -> NDArray[Any]:
        return self.read(_shard_array(shard, name))

    def read_ids(self) -> NodeIds:
        return NodeIds.from_bytes(self.read("node_ids"))

    def each_shard(
        self, read: Callable[[int], Value], first: int = 0
    ) -> Generator[Value, None, None]:
        """`read` of every shard, from `first` on and round again, fetched ahead of its use."""
        order = [*self.shards[first:], *self.shards[:first]]
        shard_bytes = _BYTES_PER_EDGE * self.all_edges // len(order)
        return ahead(self.location, read, order, depth_for(shard_bytes))

    def shard_fingerprint(self, shard: int) -> str:
        """Of the shard's place and its rows."""
        checksums = {name: self.manifest["checksums"][name] for name in shard_arrays(shard, *CSR)}
        return _seal(checksums | {"first": self.manifest["cuts"][shard]})

    def copy_arrays(self, names: Sequence[str], target: Location) -> None:
        def copy(name: str) -> None:
            zarr_arrays.put(target / name, self._checked(name)[0])

        at_once(self.location if target.is_local else target, copy, names)

    def _checked(self, name: str) -> tuple[zarr_arrays.Files, NDArray[Any]]:
        place = self.location / name
        try:
            files = zarr_arrays.fetch(place)
            array = zarr_arrays.decode(files)
            if checksum(array) == self.manifest["checksums"][name]:
                return files, array
        except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
            pass  # what Zarr and Blosc raise for broken metadata and chunks
        raise DamagedError(f"{place} is missing or damaged: it does not match its checksum.")

    def _write(self, name: str, array: NDArray[Any]) -> str:
        array = np.ascontiguousarray(array)
        zarr_arrays.put(self.location / name, zarr_arrays.encode(array))
        return checksum(array)


def shard_arrays(shard: int, *names: str) -> list[str]:
    return [_shard_array(shard, name) for name in names]


def _shard_array(shard: int, name: str) -> str:
    return f"shard_{shard:04}_{name}"


def _seal(manifest: Mapping[str, Any]) -> str:
    return checksum(json.dumps(manifest, sort_keys=True).encode())
