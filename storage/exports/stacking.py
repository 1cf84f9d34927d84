"""From the rows of a table to one row for each tie, where a row holds several."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.cells import Cells, Sheet
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, is_target, targets_of
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers, signs


class _Stack(NamedTuple):
    rows: NDArray[np.intp]  # of the table, for each tie
    columns: dict[str, Cells]  # by role, those that differ among the ties of a row


def tie_columns(sheet: Sheet, roles: Roles, rules: Rules, ledger: Ledger) -> dict[str, Cells]:
    """Each role's cells, with an entry for each tie. A row without any is counted as dropped."""
    if not rules.options.has_stacked_targets:
        return {role: sheet.cells(name) for role, name in roles.items()}
    stack = _votes(sheet, targets_of(roles), rules.events.sign_map)
    bare = np.count_nonzero(np.bincount(stack.rows, minlength=len(sheet.table)) == 0)
    ledger.count("table rows", len(sheet.table))
    ledger.count("rows", bare)
    ledger.count("no_target", bare)
    columns, rows = dict(stack.columns), to_arrow(stack.rows)
    for role, name in roles.items():
        if role not in columns and not is_target(role):
            values, is_untyped = sheet.cells(name)
            columns[role] = Cells(values.take(rows), is_untyped)
    return columns


def _votes(sheet: Sheet, items: Sequence[str], mapping: signs.SignMap) -> _Stack:
    """A tie for each filled cell. Its column's name is the item, and its value the sign."""
    texts = []
    for item in items:
        values = arrays.plain(sheet.table[item])
        if pa.types.is_nested(values.type):
            raise BadData(f"the column {shown(item)} holds no votes. Check --item-columns.")
        texts.append(values.cast(pa.string()))
    votes = arrays.joined(texts, pa.string())
    filled = np.flatnonzero(~signs.are_unmapped(votes, numbers.NULL_WORD, mapping))
    column, rows = np.divmod(filled, max(1, len(sheet.table)))
    target = Cells(arrays.strings(items).take(to_arrow(column)), is_untyped=True)
    return _Stack(rows, {"target": target, "sign": Cells(votes.take(to_arrow(filled)), True)})
