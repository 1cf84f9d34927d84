"""One block of JSON Lines as a batch."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from riftline.storage.exports import unsigned
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.formats import json_values
from riftline.storage.exports.formats.json_values import Key
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays


@dataclass(frozen=True)
class JsonParser:
    keys: Mapping[str, Key]  # only those that are used
    id_keys: Sequence[Sequence[str]]  # grouped by the set of ids that they draw on
    takes_lists: bool
    first_keys: frozenset[str] | None  # of the first lines, if the signs may yet be in others

    def row_start(self, window: bytes) -> int | None:
        return None  # JSON has no line breaks inside strings

    def parse(self, block: bytes, ledger: Ledger) -> Batch:
        if self.first_keys is not None:
            _refuse_late_signs(block, self.first_keys)
        id_types = [
            {kind for key in keys for kind in self.keys[key].types} for keys in self.id_keys
        ]
        is_uniform = all(kinds in ({int}, {str}, set()) for kinds in id_types)
        if is_uniform and (table := json_values.read_typed(block, self.keys)) is not None:
            return Batch(table)
        try:
            table = json_values.read_as_text(block, self.keys)
        except pa.ArrowInvalid as error:
            if not self.takes_lists and all(len(key.path) == 1 for key in self.keys.values()):
                raise BadData(
                    f"it is truncated or not JSON Lines ({error}). {json_values.CURE} For lists "
                    "of accounts, give --targets."
                ) from None
            table = json_values.read_any_shape(block, self.keys)
        groups = zip(self.id_keys, id_types, strict=True)
        return Batch(table, [key for keys, kinds in groups if str not in kinds for key in keys])


def _refuse_late_signs(block: bytes, first_keys: frozenset[str]) -> None:
    """Refuse a key for signs that the first lines lacked, as its rows would pass for friendly."""
    pattern = unsigned.sign_key_pattern()
    if not arrays.holds(block, rf"{pattern}\s*:"):
        return
    spellings = {found[0].decode()[1:-1] for found in re.finditer(pattern.encode(), block)}
    for name in sorted(spellings - first_keys):
        column = json_values.read_any_shape(block, {name: Key((name,), set())})[name]
        if column.null_count < len(column):
            raise BadData(
                f"the key {shown(name)} looks like signs, but the first lines do not have it. "
                f"Give --sign {shlex.quote(name)}, with --sign-map '*=+' if a line without it is "
                "friendly; or --sign none."
            )
