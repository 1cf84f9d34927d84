"""--attributes: each side's make-up by the columns of a table about accounts."""

import hashlib
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.results.entries import ids_as_text
from riftline.results.explanations import FEWEST_ACCOUNTS
from riftline.results.records import AttributeRecord, AttributeValue, GroupRecord
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.values import arrays
from riftline.storage.exports.values.accounts import folded
from riftline.storage.location import Location
from riftline.storage.side_tables import ID_HEADINGS, plain_headings, read_side_table

_LISTED = 8  # values of one column
_MOST_LEVELS = 12  # numbers or dates with more distinct values are cut into ranges
_RANGES = 5
_MOST = 0.5
_CURE = "Give it a column `node` of ids, a row for each account, and columns of plain values."


class Column(NamedTuple):
    name: str
    values: pa.Array  # distinct, as text
    codes: Int32s  # by row, its place in `values`, or -1


class Attributes(NamedTuple):
    ids: pa.Array  # as text
    columns: list[Column]
    fingerprint: str  # of the content


def read_attributes(location: Location, folds_ids: bool) -> Attributes:
    """Read and check the table."""
    try:
        table = read_side_table(location)
    except InputError as error:
        raise InputError(f"--attributes {error}") from None
    headings = plain_headings(table)
    key = next((headings.index(name) for name in ID_HEADINGS if name in headings), None)
    if key is None or table.num_columns < 2:
        raise InputError(f"--attributes {location} has the columns {table.column_names}. {_CURE}")
    table = table.filter(table.column(key).is_valid())
    ids = arrays.plain(ids_as_text(table.column(key)))
    ids = folded(ids) if folds_ids else ids
    order = pc.sort_indices(ids)
    ids, table = ids.take(order), table.remove_column(key).take(order)
    if (is_repeat := arrays.to_numpy(pc.equal(ids[1:], ids[:-1]))).any():
        raise InputError(
            f"--attributes {location} has two rows for {arrays.first(ids, is_repeat)!r}. {_CURE}"
        )
    columns, digest = [], hashlib.sha256(b"".join(map(bytes, arrays.bytes_of(ids))))
    for name, cells in zip(table.column_names, table.columns, strict=True):
        try:
            columns.append(column := Column(name, *_categories(arrays.plain(cells))))
        except pa.ArrowException:
            raise InputError(
                f"--attributes {location}: the column {name!r} holds {cells.type}. {_CURE}"
            ) from None
        digest.update(name.encode() + column.codes.tobytes())
        digest.update(b"".join(map(bytes, arrays.bytes_of(column.values))))
    return Attributes(ids, columns, digest.hexdigest())


def make_up(attributes: Attributes, ids: pa.Array, sides: Int8s) -> list[AttributeRecord]:
    """Describe the sides of these members by each column, the one that explains most first."""
    rows = pc.index_in(arrays.plain(ids_as_text(pa.chunked_array([ids]))), attributes.ids)
    is_listed, count = ~arrays.nulls(rows), int(sides.max()) + 1
    rows, sides = arrays.to_numpy(rows)[is_listed], sides[is_listed]
    records = []
    for name, values, codes in attributes.columns:
        cells = (codes[rows].astype(np.int64) + 1) * count + sides
        counts = np.bincount(cells, minlength=(len(values) + 1) * count).reshape(-1, count)[1:]
        known, sums = counts.sum(axis=0), counts.sum(axis=1)
        # By the share of a side, so that a small side's main value is listed too.
        widest = np.where(sums >= FEWEST_ACCOUNTS, (counts / known.clip(1)).max(axis=1), 0)
        top = np.argsort(-widest, kind="stable")[: min(_LISTED, np.count_nonzero(widest))]
        listed = [
            AttributeValue(value=values[code].as_py(), accounts=counts[code].tolist())
            for code in sorted(top)
        ]
        explained = round(explained_share(counts), 4)
        records.append(
            AttributeRecord(column=name, explained=explained, known=known.tolist(), values=listed)
        )
    return sorted(records, key=lambda record: -record["explained"])


def dividing_attribute(conflict: GroupRecord) -> str | None:
    """Return the column that explains most of the division, and is known for most of each side."""
    for each in conflict.get("attributes", []):
        if min(each["explained"], *np.divide(each["known"], conflict["side_sizes"])) >= _MOST:
            return each["column"]
    return None


def explained_share(counts: Int64s) -> float:
    """Return the share of the sides' entropy that the value (row) removes: Theil's U.

    Each account's side is predicted from the other accounts alone. So a column of names, or one
    that is unrelated to the sides, explains nothing. As no such prediction is certain, the share
    is of what a column of the sides themselves removes.
    """
    counts = counts[:, counts.any(axis=0)]
    sizes = counts.sum(axis=0)
    if len(sizes) < 2 or sizes.max() < 2:
        return 0.0
    return max(0.0, _entropy_removed(counts) / _entropy_removed(np.diag(sizes)))


def _entropy_removed(counts: Int64s) -> float:
    prior = counts.sum(axis=0) / counts.sum()
    value, side = np.nonzero(counts)
    accounts = counts[value, side]
    predicted = (accounts - 1 + prior[side]) / counts.sum(axis=1)[value]
    return float(np.sum(accounts * np.log(predicted / prior[side])))


def _categories(cells: pa.Array) -> tuple[pa.Array, Int32s]:
    """Return the distinct values in order, and each cell's place among them."""
    if pa.types.is_floating(cells.type):
        cells = arrays.with_nulls(cells, np.isnan(arrays.to_numpy(cells)))
    if cells.type in arrays.STRINGS:
        cells = pc.utf8_trim_whitespace(cells)
        cells = arrays.with_nulls(cells, arrays.matches(cells, "^$"))
    values = pc.unique(cells.drop_null()).sort()
    if len(values) > _MOST_LEVELS and (scale := _on_a_scale(cells)) is not None:
        return _ranges(scale)
    places = pc.index_in(cells, values)
    codes = np.where(arrays.nulls(places), -1, arrays.to_numpy(places))
    return values.cast(pa.large_string()), codes


def _on_a_scale(cells: pa.Array) -> pa.Array | None:
    """Return the cells as numbers or days, if they are."""
    if cells.type not in arrays.STRINGS:
        is_time = pa.types.is_temporal(cells.type)
        return cells.cast(pa.date32() if is_time else pa.float64(), safe=False)
    if (numbers := arrays.try_cast(cells, pa.float64())) is not None:
        return arrays.with_nulls(numbers, np.isnan(arrays.to_numpy(numbers)))
    return arrays.try_cast(pc.utf8_slice_codeunits(cells, 0, len("2020-01-01")), pa.date32())


def _ranges(scale: pa.Array) -> tuple[pa.Array, Int32s]:
    """Cut into ranges of about equally many rows, each named by its least and greatest value."""
    numbers, is_null = arrays.to_numpy(scale), arrays.nulls(scale)
    ordered = np.sort(numbers[~is_null])
    lows = np.unique(ordered[np.arange(_RANGES) * len(ordered) // _RANGES])
    highs = ordered[np.r_[np.searchsorted(ordered, lows[1:]), len(ordered)] - 1]
    ends = (to_arrow(end).view(scale.type).to_pylist() for end in (lows, highs))
    form = "{:.6g}" if pa.types.is_floating(scale.type) else "{}"
    names = [" to ".join(dict.fromkeys(map(form.format, each))) for each in zip(*ends, strict=True)]
    codes = np.where(is_null, -1, np.searchsorted(lows, numbers, "right") - 1)
    return arrays.strings(names).cast(pa.large_string()), codes.astype(np.int32)
