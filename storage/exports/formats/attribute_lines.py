"""NetworkX's default edge list, whose lines are like `ann bob {'sign': -1}`."""

import ast
import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from riftline.storage.conversions import from_text, to_arrow
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays

_GAP = r"[ \t,;]"
LINE = rf"^(?P<source>[^ \t,;]+){_GAP}(?P<target>[^ \t,;]+){_GAP}(?P<data>\{{(?:'.*)?\}})\s*$"
_ENDS = ("source", "target")
_NUMPY_SCALAR = r"np\.\w+\(([^()]*)\)"
_CURE = "Write it with networkx.write_weighted_edgelist, or as CSV."


def is_attribute_line(line: str) -> bool:
    return re.match(LINE, line) is not None


def record_of(line: str) -> dict[str, object]:
    try:
        source, target, data = re.findall(LINE, line)[0]
        attributes = ast.literal_eval(re.sub(_NUMPY_SCALAR, r"\1", data))
        return {"source": source, "target": target} | {
            key: value for key, value in attributes.items() if key not in _ENDS
        }
    except (IndexError, ValueError, SyntaxError, AttributeError, TypeError, RecursionError):
        raise _unreadable(line) from None
    except MemoryError:  # which is how Python's parser refuses deep nesting
        raise _unreadable(line) from None


@dataclass(frozen=True)
class AttributeParser:
    columns: tuple[str, ...]

    def row_start(self, window: bytes) -> int | None:
        return None  # Python escapes line breaks

    def parse(self, block: bytes, ledger: Ledger) -> Batch:
        lines = pc.split_pattern(from_text(block).cast(pa.string()), "\n").flatten()
        lines = lines.filter(to_arrow(~arrays.matches(lines, r"^\s*(#+(\s.*)?)?$")))
        parts = pc.extract_regex(lines, LINE)
        if parts.null_count:
            raise _unreadable(arrays.first(lines, arrays.nulls(parts)))
        data = pc.replace_substring_regex(parts.field("data"), _NUMPY_SCALAR, r"\1")
        cells = [parts.field(c) if c in _ENDS else _attribute(data, c) for c in self.columns]
        return Batch(pa.Table.from_arrays(cells, self.columns), untyped=self.columns)


def _attribute(data: pa.Array, key: str) -> pa.Array:
    name = re.escape(repr(key)).replace(r"\ ", " ")
    pattern = rf"""(?:^\{{|, ){name}: (?P<value>'[^']*'|"[^"]*"|[^,}}]*)"""
    return pc.utf8_trim(pc.extract_regex(data, pattern).flatten()[0], "'\"")


def _unreadable(line: str) -> BadData:
    return BadData(
        f"it is NetworkX's edge list, but the line {shown(line)} is not two names without spaces "
        f"and a dictionary of plain values. {_CURE}"
    )
