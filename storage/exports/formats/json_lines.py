"""One block of JSON Lines as a table, by Arrow's reader."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from riftline.storage.conversions import from_text
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch

# The Python types of the values that each key has in the first lines.
Keys = dict[str, set[type]]

_ARROW_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
_CURE = "Write one JSON object a line, with plain values in the columns that are used."


def find_keys(lines: Iterable[str]) -> Keys:
    keys: Keys = {}
    for line in filter(str.strip, lines):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise BadData(f"the line {shown(line)} is not a JSON object. {_CURE}")
        for key, value in record.items():
            keys.setdefault(key, set()).update([] if value is None else [type(value)])
    return keys


@dataclass(frozen=True)
class JsonParser:
    keys: Mapping[str, set[type]]  # only those that are used
    id_keys: tuple[str, ...]

    def row_start(self, window: bytes) -> int | None:
        return None  # JSON has no line breaks inside strings

    def parse(self, block: bytes, ledger: Ledger) -> Batch:
        """Types are never inferred: that turns long ids into floats, and some into dates."""
        id_types = set().union(*(self.keys[key] for key in self.id_keys))
        is_uniform = all(len(k) == 1 and k <= _ARROW_TYPES.keys() for k in self.keys.values())
        if is_uniform and id_types in ({int}, {str}):
            try:
                types = {key: _ARROW_TYPES[kind] for key, (kind,) in self.keys.items()}
                return Batch(_read(block, types))
            except pa.ArrowInvalid:
                pass  # a later line has another type
        try:
            table = _read(self._quoted(block), dict.fromkeys(self.keys, pa.string()))
        except pa.ArrowInvalid as error:
            raise BadData(f"it is truncated or not JSON Lines ({error}). {_CURE}") from None
        return Batch(table, ids_are_text=str not in id_types)

    def _quoted(self, block: bytes) -> bytes:
        """With the numbers and booleans of the used keys as strings, digit for digit."""
        spellings = {json.dumps(k, ensure_ascii=a) for k in self.keys for a in (True, False)}
        keys = "|".join(re.escape(spelling).replace(r"\ ", " ") for spelling in spellings)
        pattern = rf"((?:{keys})\s*:\s*)(-?\d[\d.eE+-]*|true|false|NaN)"
        text = from_text(block).cast(pa.large_string())
        quoted: bytes = (
            pc.replace_substring_regex(text, pattern, r'\1"\2"')[0].as_buffer().to_pybytes()
        )
        return quoted


def _read(block: bytes, types: Mapping[str, pa.DataType]) -> pa.Table:
    return pyarrow.json.read_json(
        pa.BufferReader(block),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
        pyarrow.json.ParseOptions(pa.schema(types), unexpected_field_behavior="ignore"),
    )
