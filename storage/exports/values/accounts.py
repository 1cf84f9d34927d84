"""Which ids stand for the same account, and which for none: --fold-ids, --aliases, --exclude."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import arrays
from riftline.storage.exports.values.arrays import Mask
from riftline.storage.exports.values.ids import as_text
from riftline.storage.location import Location
from riftline.storage.side_tables import read_side_table

_INTEGER = re.compile(r"0|-?[1-9]\d*")


class Accounts(NamedTuple):
    folds: bool
    aliases: pa.Array | None
    meant: pa.Array | None  # the account of each alias
    excluded: tuple[str, ...]

    @classmethod
    def parse(cls, options: ReadOptions, storage_options: Mapping[str, Any] | None) -> "Accounts":
        accounts = cls(options.fold_ids, None, None, ())
        if options.aliases is not None:
            table = _read_aliases(
                Location.parse(options.aliases, storage_options), options.fold_ids
            )
            accounts = accounts._replace(aliases=table[0], meant=table[1])
        if not options.exclude:
            return accounts
        excluded = accounts.unified(arrays.strings(options.exclude))
        return accounts._replace(excluded=tuple(excluded.to_pylist()))

    @property
    def fingerprint(self) -> str:
        """Of the table of aliases, which the options only name."""
        if self.aliases is None or self.meant is None:
            return ""
        parts = (part for each in (self.aliases, self.meant) for part in arrays.bytes_of(each))
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def unified(self, ids: pa.Array) -> pa.Array:
        """One id for each account. Numbers become text if one of them is an alias."""
        is_binary = ids.type in arrays.BINARIES or pa.types.is_fixed_size_binary(ids.type)
        if is_binary and (self.folds or self.aliases is not None):
            raise BadData(
                "the ids are bytes, to which --fold-ids and --aliases do not apply. Export them "
                "as text, or leave those options out."
            )
        if self.folds and ids.type in arrays.STRINGS:
            ids = folded(ids)
        if self.aliases is None or self.meant is None:
            return ids
        text = ids if ids.type in arrays.STRINGS else as_text(ids)
        places = pc.index_in(text, self.aliases.cast(text.type))
        if places.null_count == len(ids):
            return ids
        return pc.coalesce(self.meant.take(places).cast(text.type), text)

    def are_excluded(self, ids: pa.Array) -> Mask:
        wanted = arrays.strings(self.excluded)
        if pa.types.is_fixed_size_binary(ids.type) or ids.type in arrays.BINARIES:
            ids, wanted = ids.cast(pa.large_binary()), wanted.cast(pa.large_binary())
        elif pa.types.is_decimal(ids.type):
            ids = pc.replace_substring_regex(ids.cast(pa.string()), r"\.0+$", "")
        elif pa.types.is_integer(ids.type):
            numbers = (arrays.strings([e]) for e in self.excluded if _INTEGER.fullmatch(e))
            fitting = (arrays.try_cast(number, ids.type) for number in numbers)
            wanted = arrays.joined([each for each in fitting if each is not None], ids.type)
        return arrays.to_numpy(pc.is_in(ids, wanted))


def folded(names: pa.Array) -> pa.Array:
    """In lower case and Unicode's form NFKC, without a leading @ or spaces around them."""
    if not len(names):
        return names
    if arrays.bytes_of(names)[1].max(initial=0) > 127:
        names = pc.utf8_lower(_composed(names))
    return pc.ascii_rtrim(pc.ascii_ltrim(pc.ascii_lower(names), "@ "), " ")


def _composed(names: pa.Array) -> pa.Array:
    """Older versions of Arrow only decompose, whichever form is asked for."""
    if pc.utf8_normalize(arrays.strings(["é"]), "NFKC")[0].as_py() == "é":
        return pc.utf8_normalize(names, "NFKC")
    encoded = pc.dictionary_encode(names)
    distinct = [unicodedata.normalize("NFKC", name) for name in encoded.dictionary.to_pylist()]
    return arrays.strings(distinct).cast(names.type).take(encoded.indices)


def _read_aliases(location: Location, folds: bool) -> list[pa.Array]:
    cure = "Give a table with a header and two columns: an alias, and its account."
    table = read_side_table(location).drop_null()
    if table.num_columns != 2 or not len(table):
        raise InputError(f"--aliases {location} has {table.shape[1]} columns or no row. {cure}")
    try:
        columns = [arrays.plain(column).cast(pa.string()) for column in table.columns]
    except pa.ArrowException:
        raise InputError(f"--aliases {location} holds values that are no ids. {cure}") from None
    alias, meant = map(folded, columns) if folds else columns
    first = pc.index_in(alias, alias)
    is_repeat = pc.not_equal(meant.take(first), meant)
    is_chained = pc.is_in(meant, alias.filter(pc.not_equal(alias, meant)))
    for faulty, ids, fault in (
        (is_repeat, alias, "stands for two accounts"),
        (is_chained, meant, "is both an account and an alias"),
    ):
        if (where := arrays.to_numpy(faulty)).any():
            raise InputError(f"--aliases {location}: {shown(arrays.first(ids, where))} {fault}.")
    return [alias, meant]
