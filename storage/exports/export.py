"""An input as a whole: opening it, and judging it once every piece has been read."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from riftline.errors import InputError
from riftline.storage.exports import input_signs, unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, end_of_items, summarized, unused_columns
from riftline.storage.exports.failures import listed, shown
from riftline.storage.exports.formats import text
from riftline.storage.exports.formats.frames import OpenFrame, PartitionPiece, open_frame
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.listing import concurrently, list_inputs
from riftline.storage.exports.losses import check_losses
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.pieces import ChunkPiece, pack
from riftline.storage.exports.repeats import Probe
from riftline.storage.exports.rows import Reading, Tally
from riftline.storage.exports.surveys import OpenFile, open_files
from riftline.storage.exports.values import events, ids, signs, spellings, times
from riftline.storage.location import Location


@dataclass(frozen=True)
class OpenExport:
    """The `Export` of rows.py."""

    files: list[OpenFile]
    frames: list[OpenFrame]
    pieces: list[ChunkPiece | PartitionPiece]
    columns: Roles
    rules: Rules
    opening: Tally  # what the listing, footers and heads showed

    @property
    def fingerprint(self) -> str:
        # The whole URL, as a query string may choose the data. Only its hash is kept.
        files = sorted((f.file.location.url, f.file.size, f.file.version) for f in self.files)
        frames = [frame.fingerprint for frame in self.frames]
        content = repr((files, frames)) + self.rules.accounts.fingerprint
        return hashlib.sha256(content.encode()).hexdigest()

    @property
    def estimated_rows(self) -> int:
        in_files = sum(chunk.stretch.estimated_rows for f in self.files for chunk in f.chunks)
        return in_files + sum(frame.estimated_rows for frame in self.frames)

    @property
    def size(self) -> int:
        return sum(each.file.size for each in self.files) + sum(f.size for f in self.frames)

    def corrected(self, tallies: list[Tally]) -> "OpenExport | None":
        ledger = Ledger()
        for tally in (self.opening, *tallies):
            ledger.add(tally)
        if not times.needs_month_first(ledger):
            return None
        rules = self.rules._replace(date_order=spellings.MONTH_FIRST)
        return replace(self, rules=rules, pieces=[replace(p, rules=rules) for p in self.pieces])

    def settle(self, tallies: list[Tally], is_whole: bool = True) -> Reading:
        """A sample is not judged: the other rows may settle what it leaves in doubt."""
        ledger, options = Ledger(), self.rules.options
        ledger.add(self.opening if is_whole else {**self.opening, "counts": {}})
        for tally in tallies:
            ledger.add(tally)
        if is_whole:
            self._judge(ledger)
        reasons = ["outside_window", "null", "loop", "zero_sign"]
        reasons += ["no_target"] * options.has_stacked_targets
        reasons += ["absent_post"] * (options.post_id is not None)
        reasons += ["excluded"] * bool(options.exclude)
        reasons += ["ended"] * self.rules.is_log(self.columns)
        account = {
            "rows_read": ledger.counts["rows"],
            "rows_dropped": {reason: ledger.counts[reason] for reason in reasons},
            "files": len(self.files),
            "bytes": self.size,
            "columns": self.columns,
            "notes": list(ledger.seen("note")),
            "warnings": list(ledger.seen("warning")),
        }
        item_id_type = ids.id_type(ledger.of_items()) if options.items else None
        is_headless = any(each.by_position for each in self.files)
        return Reading(
            ids.id_type(ledger),
            account,
            item_id_type,
            count_column=next(iter(ledger.seen("count column")), None),
            ends_are_guessed=is_headless and not options.names_an_end,
            advice_on_repeats=self._advice_on_repeats if options.items else None,
        )

    def _advice_on_repeats(self, is_doubtful: bool) -> str | None:
        parts: list[OpenFile | OpenFrame] = [*self.files, *self.frames]
        part = next((each for each in parts if each.roles), None)
        if part is None or self.rules.options.has_stacked_targets:
            return None
        unused = unused_columns(part.roles, part.names)
        if not unused and len(parts) == 1:
            return None
        chunk = part.with_unused if isinstance(part, OpenFile) else None
        return Probe(part.roles["target"], unused, chunk).advice(is_doubtful)

    def check_unchanged(self) -> None:
        concurrently(lambda each: each.file.check_unchanged(), self.files)

    def _judge(self, ledger: Ledger) -> None:
        options = self.rules.options
        text.check_text(ledger, options)
        ids.check_ids(ledger)
        ids.check_ids(ledger.of_items())
        check_losses(ledger, self.columns, options)
        unsigned.check_unused(ledger, self.columns)
        if "sign" in self.columns:
            signs.check_signs(ledger, self.columns["sign"], bool(self.rules.events.sign_map))
        signs.check_sign_map(ledger, options.sign_map)
        events.check_events(self.rules.events, options, ledger)
        if time := self.columns.get("time", options.time):
            times.check_times(ledger, time)
        if options.has_stacked_targets and ledger.counts["table rows"] != ledger.counts["rows"]:
            ledger.note(
                f"The table's {ledger.counts['table rows']:,} rows count as "
                f"{ledger.counts['rows']:,}: one for each target, or one if it has none."
            )
        if 0 < ledger.counts["rows"] == ledger.counts["outside_window"]:
            ledger.note("Every row lies outside the window of --since and --until.")


def open_export(
    inputs: Sequence[Any], options: ReadOptions, storage_options: Mapping[str, Any] | None = None
) -> OpenExport:
    """`inputs` are paths, URLs, globs, Arrow tables, and pandas or Dask frames."""
    rules, ledger = Rules.parse(options, storage_options), Ledger()
    paths, frames, labels = [], {}, []
    for number, given in enumerate(inputs, 1):
        if not isinstance(given, str | os.PathLike):
            name = "The input table" if len(inputs) == 1 else f"Input table {number}"
            labels.append(f"table{number}")
            frames[name] = open_frame(given, name, labels[-1], rules, ledger)
        elif os.fspath(given):
            paths.append(Location.parse(given, storage_options))
        else:
            raise InputError("An input path is empty. Give a file, a folder or a URL.")
    listings = list_inputs(paths, ledger)
    files = open_files(listings, rules, ledger)
    parts = {each.file.name: each for each in files if each.roles} | frames
    columns = _agreed_columns(parts, options, ledger)
    labels += [file.name for listing in listings for file in listing]
    input_signs.check_names(labels, "sign" in columns, rules, ledger)
    _note_votes(columns, rules, ledger)
    _check_idle_options(columns, rules, ledger)
    if any(each.by_position for each in files):
        ledger.note("Without a header, columns are numbered from 1.")
    chunks = [chunk for each in files for chunk in each.chunks]
    pieces: list[ChunkPiece | PartitionPiece] = (
        [*pack(chunks, rules)] if chunks or not frames else []
    )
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
            f"{shown(parts[signed[True]].roles['sign'])}. Add it there, give that input a sign "
            "with --input-sign, or leave it out."
        )
    timed = {"time" in part.roles: name for name, part in parts.items()}
    if len(timed) > 1:
        raise InputError(
            f"{timed[False]} has no time column, but {timed[True]} has. Name it with --time, or "
            "give --time none."
        )
    if False in signed:
        part = parts[signed[False]]
        unused = list(filter(None, unused_columns(part.roles, part.names)))
        hint = ""
        if unused and options.sign is None:
            hint = f" If one of {listed(unused)} holds signs, name it with --sign."
        ledger.note(f"There is no sign column, so every edge is positive.{hint}")
    names: dict[str, dict[str, None]] = {}
    for part in parts.values():
        for role, name in summarized(part.roles).items():
            names.setdefault(role, {})[name] = None
    return {role: " or ".join(spellings) for role, spellings in names.items()}


def _check_idle_options(columns: Roles, rules: Rules, ledger: Ledger) -> None:
    """Refuse an option that names what was not read, and tell of one that changes nothing."""
    options = rules.options
    if options.table is not None and not ledger.seen("container"):
        raise InputError(
            "--table chooses within a workbook, an archive or a JSON document, and no input is "
            "one. Leave it out."
        )
    if columns.get("sign") == input_signs.COLUMN and (options.sign or options.sign_fallback):
        ledger.warn("--sign and --sign-fallback have no effect: --input-sign fits every input.")
    is_time_used = not rules.window.is_open or options.merge == "latest" or rules.is_log(columns)
    if "time" in columns and not is_time_used:
        ledger.note(
            "Without --since, --until, --events or --merge latest, --time only drops the rows "
            "that have no time."
        )


def _note_votes(columns: Roles, rules: Rules, ledger: Ledger) -> None:
    if rules.options.is_vote_log and "time" in columns:
        ledger.note(
            f"Of an account's votes on an item, the latest by {shown(columns['time'])} stands."
        )
    end = end_of_items(columns.get("source", ""), columns.get("target", ""))
    if end and not rules.options.items:
        order = "" if end == "target" else ", with the items as --target"
        ledger.warn(
            f"By its name, {shown(columns[end])} holds items, but they were read as accounts, "
            f"so an item and an account of the same id are one. Add --items{order}."
        )
