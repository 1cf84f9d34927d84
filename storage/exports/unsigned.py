"""Whether a table without a sign column has signs under another name."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence

import pyarrow as pa

from riftline.storage.exports.columns import NO_SIGN, Roles
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import numbers

SAMPLE_ROWS = 1000

# Too vague to be taken for the sign unasked, too telling to be passed over.
_TELLING_NAME = re.compile(r"(edge|link)?[ _.-]?(signs?|polarity|sentiment|stance|valence)")
_HOSTILE_WORD = re.compile(
    r"neg(ative)?|block(ed)?|dis(like|trust|agree)|down[ _-]?vote|foe|enemy|hostile|oppose|against"
)
_OPPOSITES = ({"+", "-"}, {"+", "−"}, {"up", "down"})
# More distinct words than this are names or free text.
_MAX_SIGN_WORDS = 10


def refuse_unused_signs(
    names: Sequence[str],
    roles: Roles,
    options: ReadOptions,
    sample: Callable[[str], Iterable[object]],
) -> None:
    """`sample` gives some values of a column."""
    if "sign" in roles or options.sign is not None:
        return
    for name in names:
        if name in roles.values():
            continue
        values = telling_values(sample(name))
        if values or _TELLING_NAME.fullmatch(name.strip().lower()):
            evidence = f"it holds {listed(values)}" if values else "by its name"
            raise BadData(
                f"no column has a usual name for the sign, but {shown(name)} looks like signs "
                f"({evidence}). Give --sign {shlex.quote(name)}, or --sign {NO_SIGN} if every "
                "edge is positive."
            )


def could_tell(kind: pa.DataType) -> bool:
    """Whether a column of this type can hold a negative number or a word."""
    if pa.types.is_dictionary(kind):
        return could_tell(kind.value_type)
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view())
    return is_text or (numbers.is_numeric(kind) and not pa.types.is_unsigned_integer(kind))


def telling_values(values: Iterable[object]) -> list[str]:
    """A few of the values that show them to be signs, or none."""
    cells = {str(value).strip().lower() for value in values}
    cells = {cell for cell in cells if not re.fullmatch(numbers.NULL_WORD, cell)}
    if cells and all(re.fullmatch(numbers.NUMBER, cell) for cell in cells):
        low, high = min(cells, key=_number), max(cells, key=_number)
        # A file may hold the negative edges alone.
        are_signs = _number(low) < 0 < _number(high) or _number(low) == -1
        return list(dict.fromkeys((low, high))) if are_signs else []
    are_signs = any(map(_HOSTILE_WORD.fullmatch, cells)) or any(p <= cells for p in _OPPOSITES)
    return sorted(cells) if are_signs and len(cells) <= _MAX_SIGN_WORDS else []


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-"))
