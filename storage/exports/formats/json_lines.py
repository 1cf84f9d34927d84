"""One block of JSON Lines as a table, by Arrow's reader."""

import json
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from riftline.storage.conversions import from_text
from riftline.storage.exports import unsigned
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays


class Key(NamedTuple):
    path: tuple[str, ...]  # from the record down
    types: set[type]  # of its values in the first lines


_ARROW_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
_MAX_DEPTH = 8
_CURE = "Write one JSON object a line, with plain values in the columns that are used."


def find_keys(lines: Iterable[str]) -> dict[str, Key]:
    """By name, which for a nested key is its path with dots."""
    keys: dict[str, Key] = {}
    for line in filter(str.strip, lines):
        for path, value in _leaves(_parsed(line), ()):
            key = keys.setdefault(".".join(path), Key(path, set()))
            key.types.update([] if value is None else [type(value)])
    parents = {key.path[:depth] for key in keys.values() for depth in range(len(key.path))}
    return {name: key for name, key in keys.items() if key.types or key.path not in parents}


def record_of(line: str) -> dict[str, object]:
    return {".".join(path): value for path, value in _leaves(_parsed(line), ())}


def _parsed(line: str, **options: Any) -> dict[str, Any]:
    try:
        record = json.loads(line, **options)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise BadData(f"the line {shown(line)} is not a JSON object. {_CURE}")
    return record


def _leaves(
    record: dict[str, Any], above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(above) < _MAX_DEPTH:
            yield from _leaves(value, (*above, key))
        else:
            yield (*above, key), value


@dataclass(frozen=True)
class JsonParser:
    keys: Mapping[str, Key]  # only those that are used
    id_keys: Sequence[Sequence[str]]  # grouped by the set of ids that they draw on
    first_keys: frozenset[str] | None = (
        None  # of the first lines, if the signs may yet be in others
    )

    def row_start(self, window: bytes) -> int | None:
        return None  # JSON has no line breaks inside strings

    def parse(self, block: bytes, ledger: Ledger) -> Batch:
        """Types are never inferred: that turns long ids into floats, and some into dates."""
        if self.first_keys is not None:
            _refuse_late_signs(block, self.first_keys)
        id_types = [
            {kind for key in keys for kind in self.keys[key].types} for keys in self.id_keys
        ]
        types = {name: key.types for name, key in self.keys.items()}
        is_uniform = all(len(k) == 1 and k <= _ARROW_TYPES.keys() for k in types.values())
        if is_uniform and all(kinds in ({int}, {str}, set()) for kinds in id_types):
            try:
                return Batch(self._read(block, [_ARROW_TYPES[kind] for (kind,) in types.values()]))
            except pa.ArrowInvalid:
                pass  # a later line has another type
        try:
            table = self._read(self._quoted(block), [pa.string()] * len(self.keys))
        except pa.ArrowInvalid as error:
            if all(len(key.path) == 1 for key in self.keys.values()):
                raise BadData(f"it is truncated or not JSON Lines ({error}). {_CURE}") from None
            table = self._read_any_shape(block)
        groups = zip(self.id_keys, id_types, strict=True)
        return Batch(table, [key for keys, kinds in groups if str not in kinds for key in keys])

    def _read(self, block: bytes, types: Sequence[pa.DataType]) -> pa.Table:
        paths = [key.path for key in self.keys.values()]
        schema = pa.schema(_fields(list(zip(paths, types, strict=True))))
        table = pyarrow.json.read_json(
            pa.BufferReader(block),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
            pyarrow.json.ParseOptions(schema, unexpected_field_behavior="ignore"),
        )
        return arrays.flattened(table)

    def _read_any_shape(self, block: bytes) -> pa.Table:
        """Slowly. In a stream, a key may hold an id on one line and an object on the next."""
        lines = filter(str.strip, block.decode().split("\n"))
        records = (_parsed(line, parse_int=str, parse_float=str) for line in lines)
        rows = [[_text_at(each, key.path) for key in self.keys.values()] for each in records]
        columns = [pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)]
        return pa.Table.from_arrays(columns, list(self.keys))

    def _quoted(self, block: bytes) -> bytes:
        """With the numbers and booleans of the used keys as strings, digit for digit."""
        leaves = {key.path[-1] for key in self.keys.values()}
        spellings = {json.dumps(leaf, ensure_ascii=a) for leaf in leaves for a in (True, False)}
        keys = "|".join(re.escape(spelling).replace(r"\ ", " ") for spelling in spellings)
        pattern = rf"((?:{keys})\s*:\s*)(-?\d[\d.eE+-]*|true|false|NaN)"
        text = from_text(block).cast(pa.large_string())
        quoted: bytes = (
            pc.replace_substring_regex(text, pattern, r'\1"\2"')[0].as_buffer().to_pybytes()
        )
        return quoted


def _refuse_late_signs(block: bytes, first_keys: frozenset[str]) -> None:
    """Refuse a key for signs that the first lines lacked, as its rows would pass for friendly."""
    pattern = unsigned.sign_key_pattern()
    if not arrays.holds(block, rf"{pattern}\s*:"):
        return
    spellings = {found[0].decode()[1:-1] for found in re.finditer(pattern.encode(), block)}
    for name in sorted(spellings - first_keys):
        column = JsonParser({name: Key((name,), set())}, [])._read_any_shape(block)[name]
        if column.null_count < len(column):
            raise BadData(
                f"the key {shown(name)} looks like signs, but the first lines do not have it. "
                f"Give --sign {shlex.quote(name)}, with --sign-map '*=+' if a line without it is "
                "friendly; or --sign none."
            )


def _fields(leaves: Sequence[tuple[tuple[str, ...], pa.DataType]]) -> list[pa.Field]:
    fields = []
    for name in dict.fromkeys(path[0] for path, _ in leaves):
        below = [(path[1:], kind) for path, kind in leaves if path[0] == name]
        if len(below) > 1 and not all(path for path, _ in below):
            raise pa.ArrowInvalid(f"{name} is both a value and an object")
        fields.append(pa.field(name, pa.struct(_fields(below)) if below[0][0] else below[0][1]))
    return fields


def _text_at(value: Any, path: Sequence[str]) -> str | None:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return str(value) if isinstance(value, str | bool) else None
