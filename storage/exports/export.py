"""An input as a whole: opening it, and judging it once every piece has been read."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from riftline.errors import InputError
from riftline.storage.exports.columns import Roles
from riftline.storage.exports.failures import listed, shown
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import text
from riftline.storage.exports.formats.frames import OpenFrame, open_frame
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.listing import concurrently, list_inputs
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.pieces import DROP_REASONS, Rules, pack
from riftline.storage.exports.rows import Piece, Reading, Tally
from riftline.storage.exports.surveys import OpenFile, open_files
from riftline.storage.exports.values import ids, signs, times
from riftline.storage.location import Location


@dataclass(frozen=True)
class OpenExport:
    """The `Export` of rows.py."""

    files: list[OpenFile]
    frames: list[OpenFrame]
    pieces: list[Piece]
    columns: Roles
    rules: Rules
    opening: Tally  # what the listing, footers and heads showed

    @property
    def fingerprint(self) -> str:
        # The whole URL, as a query string may choose the data. Only its hash is kept.
        files = sorted((f.file.location.url, f.file.size, f.file.version) for f in self.files)
        frames = [frame.fingerprint for frame in self.frames]
        return hashlib.sha256(repr((files, frames)).encode()).hexdigest()

    @property
    def estimated_rows(self) -> int:
        in_files = sum(chunk.stretch.estimated_rows for f in self.files for chunk in f.chunks)
        return in_files + sum(frame.estimated_rows for frame in self.frames)

    @property
    def size(self) -> int:
        return sum(each.file.size for each in self.files) + sum(f.size for f in self.frames)

    def settle(self, tallies: list[Tally], is_whole: bool = True) -> Reading:
        """A sample is not judged: the other rows may settle what it leaves in doubt."""
        ledger = Ledger()
        ledger.add(self.opening if is_whole else {**self.opening, "counts": {}})
        for tally in tallies:
            ledger.add(tally)
        if is_whole:
            self._judge(ledger)
        account = {
            "rows_read": ledger.counts["rows"],
            "rows_dropped": {reason: ledger.counts[reason] for reason in DROP_REASONS},
            "files": len(self.files),
            "bytes": self.size,
            "columns": self.columns,
            "notes": list(ledger.seen("note")),
            "warnings": list(ledger.seen("warning")),
        }
        item_id_type = ids.id_type(ledger.of_items()) if self.rules.options.items else None
        return Reading(ids.id_type(ledger), account, item_id_type)

    def check_unchanged(self) -> None:
        concurrently(File.check_unchanged, [each.file for each in self.files])

    def _judge(self, ledger: Ledger) -> None:
        text.check_text(ledger, self.rules.options)
        ids.check_ids(ledger)
        ids.check_ids(ledger.of_items())
        _check_nulls(ledger, self.rules.options.max_dropped)
        if "sign" in self.columns:
            signs.check_signs(ledger, self.columns["sign"])
        if time := self.columns.get("time", self.rules.options.time):
            times.check_times(ledger, time)
        if 0 < ledger.counts["rows"] == ledger.counts["outside_window"]:
            ledger.note("Every row lies outside the window of --since and --until.")


def open_export(
    inputs: Sequence[Any], options: ReadOptions, storage_options: Mapping[str, Any] | None = None
) -> OpenExport:
    """`inputs` are paths, URLs, globs, Arrow tables, and pandas or Dask frames."""
    rules, ledger = Rules.parse(options), Ledger()
    paths, frames = [], {}
    for number, given in enumerate(inputs, 1):
        if not isinstance(given, str | os.PathLike):
            name = "The input table" if len(inputs) == 1 else f"Input table {number}"
            frames[name] = open_frame(given, name, rules)
        elif os.fspath(given):
            paths.append(Location.parse(given, storage_options))
        else:
            raise InputError("An input path is empty. Give a file, a folder or a URL.")
    files = open_files(list_inputs(paths), rules, ledger)
    parts = {each.file.name: each for each in files if each.roles} | frames
    columns = _agreed_columns(parts, options, ledger)
    if any(each.by_position for each in files):
        ledger.note("Without a header, columns are numbered from 1.")
    chunks = [chunk for each in files for chunk in each.chunks]
    pieces: list[Piece] = [*pack(chunks, rules)] if chunks or not frames else []
    pieces += [piece for frame in frames.values() for piece in frame.pieces]
    return OpenExport(files, list(frames.values()), pieces, columns, rules, ledger.tally())


def _agreed_columns(
    parts: Mapping[str, OpenFile | OpenFrame], options: ReadOptions, ledger: Ledger
) -> Roles:
    """Each role's column; where files call it differently, all its names."""
    signed = {"sign" in part.roles: name for name, part in reversed(list(parts.items()))}
    if len(signed) > 1:
        raise InputError(
            f"{signed[False]} has no sign column, but {signed[True]} has "
            f"{shown(parts[signed[True]].roles['sign'])}. Add it there, or leave that input out."
        )
    if False in signed:
        part = parts[signed[False]]
        unused = [name for name in part.names if name and name not in part.roles.values()]
        hint = ""
        if unused and options.sign is None:
            hint = f" If one of {listed(unused)} holds signs, name it with --sign."
        ledger.note(f"There is no sign column, so every edge is positive.{hint}")
    names: dict[str, dict[str, None]] = {}
    for part in parts.values():
        for role, name in part.roles.items():
            names.setdefault(role, {})[name] = None
    return {role: " or ".join(spellings) for role, spellings in names.items()}


def _check_nulls(ledger: Ledger, max_dropped: float) -> None:
    nulls, rows = ledger.counts["null"], ledger.counts["rows"] - ledger.counts["outside_window"]
    if nulls and nulls / rows > max_dropped:
        columns = ledger.seen("null")
        words = ledger.seen("null word") | ledger.of_items().seen("null word")
        raise InputError(
            f"{next(iter(columns.values()))}: {nulls:,} of the input's {rows:,} rows "
            f"({nulls / rows:.2%}) have no value in {listed(columns)}, which is more than "
            f"--max-dropped {max_dropped:g} allows. Mend the export, or raise --max-dropped."
            + (f" Among numeric ids, {listed(words)} counts as no value." if words else "")
        )
