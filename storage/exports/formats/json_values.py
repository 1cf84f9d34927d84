"""Chosen keys of lines of JSON as a table, by Arrow's reader wherever their shape allows."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from riftline.storage.conversions import from_text
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.values import arrays

# Keys from the record down. None stands for each entry of an array.
Path = tuple[str | None, ...]


class Key(NamedTuple):
    path: Path
    types: set[type]  # of its values in the first lines

    @property
    def names(self) -> list[str]:
        return [step for step in self.path if step is not None]


ARROW_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
CURE = "Write one JSON object a line, with plain values in the columns that are used."
_MAX_DEPTH = 8


def find_keys(lines: Iterable[str]) -> dict[str, Key]:
    """By name, which for a nested key is its path with dots."""
    by_path: dict[Path, Key] = {}
    for line in filter(str.strip, lines):
        for path, value in _leaves(_parsed(line), ()):
            key = by_path.setdefault(path, Key(path, set()))
            key.types.update([] if value is None else [type(value)])
    parents = {path[:depth] for path in by_path for depth in range(len(path))}
    keys: dict[str, Key] = {}
    for path, key in by_path.items():
        if key.types or path not in parents:
            keys.setdefault(".".join(key.names), key).types.update(key.types)
    return keys


def record_of(line: str) -> dict[str, object]:
    """The values of a line that lie in no array, by their dotted names."""
    leaves = _leaves(_parsed(line), ())
    return {".".join(Key(path, set()).names): value for path, value in leaves if None not in path}


def _parsed(line: str, **options: Any) -> dict[str, Any]:
    try:
        record = json.loads(line, **options)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise BadData(f"the line {shown(line)} is not a JSON object. {CURE}")
    return record


def _leaves(value: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, dict) and len(path) <= _MAX_DEPTH:
        for key, inner in value.items():
            yield from _leaves(inner, (*path, key))
    elif isinstance(value, list) and len(path) <= _MAX_DEPTH:
        for inner in value or [None]:
            yield from _leaves(inner, (*path, None))
    else:
        yield path, value


def read_typed(block: bytes, keys: Mapping[str, Key]) -> pa.Table | None:
    """With the types of the first lines; None if those are unclear, or a later line differs."""
    kinds = [key.types for key in keys.values()]
    if not all(len(each) == 1 and each <= ARROW_TYPES.keys() for each in kinds):
        return None
    try:
        return _read(block, keys, [ARROW_TYPES[kind] for (kind,) in kinds])
    except pa.ArrowInvalid:
        return None


def read_as_text(block: bytes, keys: Mapping[str, Key]) -> pa.Table:
    """With numbers as strings, digit for digit. Raises ArrowInvalid for an unexpected shape."""
    leaves = {key.names[-1] for key in keys.values()}
    spellings = {json.dumps(leaf, ensure_ascii=a) for leaf in leaves for a in (True, False)}
    names = "|".join(re.escape(spelling).replace(r"\ ", " ") for spelling in spellings)
    pattern = rf"((?:{names})\s*:\s*)(-?\d[\d.eE+-]*|true|false|NaN|-?Infinity)"
    quoted = pc.replace_substring_regex(
        from_text(block).cast(pa.large_string()), pattern, r'\1"\2"'
    )
    return _read(quoted[0].as_buffer().to_pybytes(), keys, [pa.string()] * len(keys))


def read_any_shape(block: bytes, keys: Mapping[str, Key]) -> pa.Table:
    """Slowly, and as text. A key may hold an id on one line, and an object or array on the next."""
    lines = filter(str.strip, block.decode().split("\n"))
    records = (_parsed(line, parse_int=str, parse_float=str) for line in lines)
    paths = [key.names for key in keys.values()]
    rows = [[_text_at(record, path) for path in paths] for record in records]
    columns = [_array_of([row[at] for row in rows]) for at in range(len(paths))]
    return pa.Table.from_arrays(columns, list(keys))


def _read(block: bytes, keys: Mapping[str, Key], types: Sequence[pa.DataType]) -> pa.Table:
    """Types are never inferred: that turns long ids into floats, and some into dates."""
    leaves = list(zip((key.path for key in keys.values()), types, strict=True))
    table = pyarrow.json.read_json(
        pa.BufferReader(block),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
        pyarrow.json.ParseOptions(pa.schema(_type_of(leaves)), unexpected_field_behavior="ignore"),
    )
    return arrays.flattened(table)


def _type_of(leaves: Sequence[tuple[Path, pa.DataType]]) -> pa.DataType:
    if len(leaves) == 1 and not leaves[0][0]:
        return leaves[0][1]
    if not all(path for path, _ in leaves) or len({path[0] is None for path, _ in leaves}) > 1:
        raise pa.ArrowInvalid("a key has values of several shapes")
    below = {
        step: _type_of([(path[1:], kind) for path, kind in leaves if path[0] == step])
        for step in dict.fromkeys(path[0] for path, _ in leaves)
    }
    return pa.list_(below[None]) if None in below else pa.struct(below.items())


def _text_at(value: Any, path: Sequence[str]) -> str | list[str | None] | None:
    if isinstance(value, list):
        entries = (_text_at(entry, path) for entry in value)
        return [text for each in entries for text in (each if isinstance(each, list) else [each])]
    if path:
        return _text_at(value.get(path[0]), path[1:]) if isinstance(value, dict) else None
    return str(value) if isinstance(value, str | bool) else None


def _array_of(cells: Sequence[str | list[str | None] | None]) -> pa.Array:
    if not any(isinstance(cell, list) for cell in cells):
        return pa.array(cells, pa.string())
    return pa.array([[c] if isinstance(c, str) else c for c in cells], pa.list_(pa.string()))
