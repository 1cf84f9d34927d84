"""Whether a table has signs, counts or events in a column that is not used."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import pyarrow as pa

from riftline.errors import InputError
from riftline.storage.exports.columns import NO_SIGN, Roles, unused_columns
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import numbers
from riftline.storage.exports.values.signs import HOSTILE_WORD, is_hostile_name, is_plain_sign

SAMPLE_ROWS = 1000

# Too vague to be taken for the sign unasked, too telling to be passed over.
_TELLING_NAME = re.compile(r"(edge|link)?[ _.-]?(signs?|polarity|sentiment|stance|valence)")
_VOTE_NAME = re.compile(
    f"{_TELLING_NAME.pattern}|stars|choice|answer|response|agree(ment)?"
    "|(cast|vote)[ _.-]?(code|type|value)"
)
_HOSTILE_WORD = re.compile(f"{HOSTILE_WORD}|nay|not[ _-]?helpful")
_COUNT_NAME = re.compile(
    r"n|cnt|num|freq(uency)?|times|(.*[ _])?count(\(.*\)|_star\(\))?|n(um)?_.+s"
)
_ENDING_WORD = re.compile(r"(delet|remov|revok)ed?|undo|un(follow|block|like|mute|friend)(ed)?")
_NO_COUNTS = ("source", "target", "sign", "time", "count")
_OPPOSITES = ({"+", "-"}, {"+", "−"}, {"up", "down"})
# More distinct words than this are names or free text.
_MAX_SIGN_WORDS = 10
# A word that a sample has this often names a kind of row.
_RECURRING = 3


def look_at_unused(
    names: Sequence[str],
    roles: Roles,
    options: ReadOptions,
    sample: Callable[[str], Iterable[object]],
    ledger: Ledger,
) -> None:
    """Refuse signs that no sign column competes with. `sample` gives some values of a column."""
    # Posts have many columns of their own, such as a language or a score.
    are_posts = bool(options.targets) or options.post_id is not None
    unused = set(unused_columns(roles, names))
    for name in names:
        if _COUNT_NAME.fullmatch(name.strip().lower()) and name not in map(roles.get, _NO_COUNTS):
            ledger.see("count column", name)
        if name not in unused:
            continue
        cells = list(sample(name))
        if (ending := _ending_value(cells)) and not (options.is_event_log or are_posts):
            ledger.see_one("ending", f"{name}={ending}")
        if is_sign_settled(roles, options):
            continue
        values = telling_values(cells)
        telling = _VOTE_NAME if options.items else _TELLING_NAME
        is_named = bool(telling.fullmatch(name.strip().lower()))
        is_hinted = not (values or is_named)
        if is_hinted:
            few = [] if "sign" in roles or are_posts else _few_words(cells)
            if not (values := _hostile_hints(name, cells) or few):
                continue
            # Ties come in kinds that may all be friendly, but a vote is for or against.
            is_hinted = not (few and options.items)
        evidence = f"it holds {listed(values)}" if values else "by its name"
        finding = (
            f"{shown(name)} looks like signs ({evidence}). Give --sign {shlex.quote(name)}, or "
            f"--sign {shlex.quote(roles.get('sign', NO_SIGN))} if every edge is positive."
        )
        if not options.items and not all(map(is_plain_sign, values)):
            finding += (
                " Then --sign-map makes each word +, - or neutral, which suits replies and "
                "mentions."
            )
        # Other numbers on both sides of zero could be anything, such as a longitude.
        is_clear = is_named or all(not _is_number(v) or abs(_number(v)) == 1 for v in values)
        if are_posts and not is_clear:
            continue
        if is_hinted or "sign" in roles:
            ledger.see_one(
                "clear signs" if is_clear and not is_hinted else "possible signs", finding
            )
        elif is_clear or "." not in name:
            raise BadData(f"no column has a usual name for the sign, but {finding}")


def is_sign_settled(roles: Roles, options: ReadOptions) -> bool:
    """Whether the user has said where the signs are, by an option or by a column's name."""
    sign = roles.get("sign", "").lower()
    return options.sign is not None or sign == "sign" or sign.startswith("--")


def check_unused(ledger: Ledger, columns: Roles) -> None:
    """Judge the whole input: a sign column that was guessed should have hostile ties to show."""
    if "negative" not in ledger.seen("sign"):
        for finding, file in ledger.seen("clear signs").items():
            raise InputError(
                f"{file}: {shown(columns['sign'])} was taken for the sign and is never negative, "
                f"but {finding}"
            )
        for finding in ledger.seen("possible signs"):
            ledger.warn(f"No tie is hostile, but {finding}")
    for ending in ledger.seen("ending"):
        ledger.warn(
            f"Rows with {shown(ending)} count as ties like any other. If they end a tie, give "
            f"--undo-when {shlex.quote(ending)} and --time COLUMN."
        )


def brief(values: Iterable[object]) -> list[str]:
    """Few values that tell as much as all of them."""
    cells = list(values)
    counts = Counter(map(str, cells))
    if len(counts) > _MAX_SIGN_WORDS:
        return telling_values(cells)
    return [word for word in sorted(counts) for _ in range(min(counts[word], _RECURRING))]


def first_values(column: pa.ChunkedArray) -> list[object]:
    return list(column[:SAMPLE_ROWS].to_pylist()) if could_tell(column.type) else []


def could_tell(kind: pa.DataType) -> bool:
    """Whether a column of this type can hold a negative number, a flag or a word."""
    if pa.types.is_dictionary(kind):
        return could_tell(kind.value_type)
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view())
    return (
        is_text
        or pa.types.is_boolean(kind)
        or (numbers.is_numeric(kind) and not pa.types.is_unsigned_integer(kind))
    )


def telling_values(values: Iterable[object]) -> list[str]:
    """A few of the values that show them to be signs, or none."""
    cells = {str(value).strip().lower() for value in values}
    cells = {cell for cell in cells if not re.fullmatch(numbers.NULL_WORD, cell)}
    if cells and all(map(_is_number, cells)):
        low, high = min(cells, key=_number), max(cells, key=_number)
        # A file may hold the negative edges alone.
        are_signs = _number(low) < 0 < _number(high) or _number(low) == -1
        return list(dict.fromkeys((low, high))) if are_signs else []
    are_signs = any(map(_HOSTILE_WORD.fullmatch, cells)) or any(p <= cells for p in _OPPOSITES)
    return sorted(cells) if are_signs and len(cells) <= _MAX_SIGN_WORDS else []


def _few_words(values: Iterable[object]) -> list[str]:
    """The words of a column that sorts the rows into a few kinds, in any language; else none."""
    counts = Counter(str(value).strip() for value in values)
    words = sorted(word for word in counts if not re.fullmatch(numbers.NULL_WORD, word))
    are_kinds = sum(counts[word] >= _RECURRING for word in words) > 1
    are_words = not any(re.search(r"^[-+]?\d[\d\W]*$|\d{4}", word) for word in words)
    return words if are_kinds and are_words and len(words) <= _MAX_SIGN_WORDS else []


def _hostile_hints(name: str, values: Iterable[object]) -> list[str]:
    """Flags under a name such as is_block, or a few words with one such as mute; else none."""
    words = {str(value).strip().lower() for value in values if value is not None}
    are_flags = is_hostile_name(name) and words in ({"true", "false"}, {"0", "1"}, {"yes", "no"})
    are_kinds = 1 < len(words) <= _MAX_SIGN_WORDS and any(
        w.isalpha() and is_hostile_name(w) for w in words
    )
    return sorted(words) if are_flags or are_kinds else []


def _ending_value(values: Iterable[object]) -> str | None:
    words = sorted({value for value in values if isinstance(value, str)})
    endings = (word for word in words if _ENDING_WORD.fullmatch(word.lower()))
    return next(endings, None) if len(words) <= _MAX_SIGN_WORDS else None


def sign_key_pattern() -> str:
    """An RE2 pattern for the keys of JSON that would have been taken for the sign, or refused."""
    return f'"(?i:rating|weight|vote|{_TELLING_NAME.pattern})"'


def _is_number(cell: str) -> bool:
    return re.fullmatch(numbers.NUMBER, cell) is not None


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-"))
