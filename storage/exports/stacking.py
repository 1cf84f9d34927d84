"""From the rows of a table to one row for each tie, where a row holds several."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.conversions import repeat_text, to_arrow
from riftline.storage.exports.cells import Cells, Sheet
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import OWN_SIGNS, Roles, is_target, targets_of
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import arrays, ids, numbers, signs


class _Stack(NamedTuple):
    rows: NDArray[np.intp]  # of the table, for each tie
    columns: dict[str, Cells]  # by role, those that differ among the ties of a row


def tie_columns(sheet: Sheet, roles: Roles, rules: Rules, ledger: Ledger) -> dict[str, Cells]:
    """Each role's cells, with an entry for each tie. A row without any is counted as dropped."""

    def cells_of(role: str) -> Cells:
        return sheet.topics(roles[role]) if role == "by" else sheet.cells(roles[role])

    if not rules.options.has_stacked_targets:
        return {role: cells_of(role) for role in roles}
    if rules.options.item_columns:
        stack = _votes(sheet, targets_of(roles), rules.events.sign_map)
    else:
        stack = _mentions(sheet, roles, rules.options, ledger)
    bare = np.count_nonzero(np.bincount(stack.rows, minlength=len(sheet.table)) == 0)
    ledger.count("table rows", len(sheet.table))
    ledger.count("rows", bare)
    ledger.count("no_target", bare)
    columns = dict(stack.columns)
    for role in roles:
        if role not in columns and not is_target(role) and role != "post-id":
            cells = cells_of(role)
            columns[role] = Cells(cells.along(stack.rows), cells.is_untyped)
    return columns


def _mentions(sheet: Sheet, roles: Roles, options: ReadOptions, ledger: Ledger) -> _Stack:
    """A tie for each entry of each column of targets, with that column's sign or else the row's."""
    sign = sheet.entries(roles["sign"]) if roles.get("sign", OWN_SIGNS) != OWN_SIGNS else None
    own_signs = [each for _, each in options.signed_targets] or [None]
    rows, targets, words = [], [], []
    for name, own in zip(targets_of(roles), own_signs, strict=True):
        values, is_untyped, at = sheet.entries(name, splits_text=bool(options.targets))
        filled = np.flatnonzero(~_are_empty(values, is_untyped))
        ledger.count(f"targets in {name}", len(filled))
        rows.append(filled if at is None else at[filled])
        targets.append(Cells(values.take(to_arrow(filled)), is_untyped))
        if own or sign is None:
            words.append(repeat_text(own or "+", len(filled)))
        elif len(filled):
            words.append(sign.along(at).take(to_arrow(filled)).cast(pa.string()))
    columns = {"target": _of_one_type(targets, are_posts=options.post_id is not None)}
    if "sign" in roles:
        columns["sign"] = Cells(arrays.joined(words, pa.string()), is_untyped=True)
    return _Stack(np.concatenate(rows), columns)


def _are_empty(values: pa.Array, is_untyped: bool) -> arrays.Mask:
    if pa.types.is_floating(values.type):
        return numbers.values_of(values)[1]
    if values.type not in arrays.STRINGS:
        return arrays.nulls(values)
    if is_untyped:
        return arrays.nulls(numbers.without_null_words(values))
    return ~arrays.to_numpy(pc.binary_length(values)).astype(np.bool_)


def _of_one_type(parts: Sequence[Cells], are_posts: bool) -> Cells:
    """The ids end to end. As text, they become numbers again if the sources are numbers."""
    parts = [part for part in parts if len(part.values)] or parts[:1]
    if are_posts:
        texts = [ids.as_text(part.values, part.is_untyped) for part in parts]
        return Cells(arrays.joined(texts, pa.string()), is_untyped=False)
    kind = parts[0].values.type
    if kind not in arrays.STRINGS and all(part.values.type == kind for part in parts):
        return Cells(arrays.joined([part.values for part in parts], kind), is_untyped=False)
    texts = [p.values if p.values.type in arrays.STRINGS else ids.as_text(p.values) for p in parts]
    return Cells(arrays.joined(texts, pa.string()), is_untyped=True)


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
