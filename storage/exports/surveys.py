"""From listed files to chunks: every footer and head is checked before a row is read."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from riftline.errors import InputError
from riftline.storage.conversions import from_text
from riftline.storage.exports import repeats, unsigned
from riftline.storage.exports.cells import file_id
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import (
    FILE_NAME,
    Roles,
    named_parts,
    unused_columns,
    used_columns,
)
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import parquet, streams
from riftline.storage.exports.formats.blocks import BlockSurvey, block_format
from riftline.storage.exports.formats.documents import DocumentSurvey, survey_document
from riftline.storage.exports.formats.parquet import ParquetSurvey
from riftline.storage.exports.formats.text import TextSurvey, read_head
from riftline.storage.exports.input_signs import signed_roles
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.listing import concurrently
from riftline.storage.exports.pieces import Chunk, Origin, clean
from riftline.storage.exports.values import times

Survey = ParquetSurvey | BlockSurvey | TextSurvey | DocumentSurvey


class OpenFile(NamedTuple):
    file: File
    format: str
    names: list[str]
    roles: Roles  # empty if the file has no rows
    by_position: bool
    chunks: list[Chunk]
    with_unused: Chunk | None = None  # with --items: its first rows, with the unused columns too


def open_files(inputs: Sequence[Sequence[File]], rules: Rules, ledger: Ledger) -> list[OpenFile]:
    """`inputs` has the files of each path that the user gave."""
    files = list(_in_window(_distinct(inputs, ledger), rules.for_skipping(), ledger))
    ledgers = {file: Ledger(file.name) for file in files}
    surveys = dict(
        zip(files, concurrently(lambda f: _survey(f, rules, ledgers[f]), files), strict=True)
    )
    filled = {file: survey for file, survey in surveys.items() if not survey.is_empty}
    for given in inputs:
        _refuse_mixed_formats({file: filled[file] for file in given if file in filled})
    texts = [survey for survey in filled.values() if isinstance(survey, TextSurvey)]
    if words := [word for survey in texts for word in survey.foreign_words]:
        ledger.see("code page", rules.options.encoding or streams.guess_code_page(words))
    named = named_parts(rules.options)
    keys = {
        name: key for survey in texts for name, key in survey.json_keys.items() if name in named
    }
    for text in texts:
        text.expect_keys(keys)
    opened, checked = [], set[str]()
    for file, survey in surveys.items():
        ledger.file = file.name
        ledger.add(ledgers[file].tally())
        # Writers give an empty file any schema, so it is judged only if all are empty.
        is_judged = file in filled or (not filled and bool(survey.names))
        opened.append(_open(file, survey, is_judged, rules, ledger, checked))
    _refuse_other_positions([each for each in opened if each.roles])
    _refuse_namesakes([each for each in opened if each.chunks])
    return opened


def _distinct(inputs: Sequence[Sequence[File]], ledger: Ledger) -> list[File]:
    files = list(dict.fromkeys(file for given in inputs for file in given))
    if len(files) < sum(map(len, inputs)):
        ledger.note("Some files were given more than once; each was read once.")
    return files


def _in_window(files: Sequence[File], rules: Rules, ledger: Ledger) -> Iterator[File]:
    """Partitions outside the window are never opened."""
    if rules.window.is_open or rules.options.time is None:
        yield from files
        return
    skipped = 0
    for file in files:
        by_key = {key.casefold(): value for key, value in file.partitions.items()}
        value = by_key.get(rules.options.time.casefold())
        with file.blaming():
            time = times.read_times(from_text(value or "NA"), rules.options.time_format)
            if rules.window.excludes(time)[0] and not time.are_provisional:
                ledger.file = file.name
                time.record(ledger)
                skipped += 1
                continue
        yield file
    if skipped:
        ledger.note(f"Files in partitions outside the window, not read or counted: {skipped:,}.")


def _survey(file: File, rules: Rules, ledger: Ledger) -> Survey:
    with file.blaming():
        if file.size == 0:
            raise BadData("it has zero bytes. Export it again, or remove it if it has no rows.")
        if file.name.lower().endswith((".parquet", ".parq", ".pq")) or parquet.is_parquet(file):
            return ParquetSurvey(file)
        head, wrappers, is_whole = read_head(file, rules.options, ledger)
        if not wrappers and (kind := block_format(head, file.name)):
            return BlockSurvey(file, kind)
        document = survey_document(file, head, rules.options, ledger)
        return document or TextSurvey(file, rules.options, head, wrappers, is_whole)


def _open(
    file: File, survey: Survey, is_judged: bool, rules: Rules, ledger: Ledger, checked: set[str]
) -> OpenFile:
    inside = {name.casefold() for name in survey.names}
    folders = {key: [v] for key, v in file.partitions.items() if key.casefold() not in inside}
    if rules.options.item_columns:  # or a range of columns would run on into the partitions
        named = set(map(str.casefold, named_parts(rules.options)))
        folders = {key: value for key, value in folders.items() if key.casefold() in named}
    names = [*survey.names, *folders]
    if FILE_NAME in named_parts(rules.options) and FILE_NAME not in names:
        names.append(FILE_NAME)
    if not is_judged:
        return OpenFile(file, survey.format, names, {}, bool(survey.by_position), [])
    chunks, with_unused = [], None
    with file.blaming():
        origin, roles = _roles(file, names, survey, rules)
        if not survey.is_empty:
            unused = unused_columns(roles, survey.names)
            is_first = not ledger.seen(topic := f"columns {unused}")
            ledger.see(topic, "")
            first = _first_values(survey, unused, roles, rules) if is_first else {}
            unsigned.look_at_unused(
                names,
                roles,
                rules.options,
                lambda n: folders.get(n) or chain(first.get(n, ()), survey.some_values(n)),
                ledger,
            )
            if is_first and rules.options.items:
                wider = roles | {f"unused {n}": n for n in unused[: repeats.MAX_TRIED]}
                starts = (Chunk(origin, roles, s) for s in survey.stretches(wider, rules, Ledger()))
                with_unused = next(starts, None)
            stretches = survey.stretches(roles, rules.for_skipping(), ledger)
            chunks = [Chunk(origin, roles, each) for each in stretches]
        if isinstance(survey, ParquetSurvey):
            _check_types(origin, roles, survey, rules, checked)
    return OpenFile(
        file, survey.format, names, roles, bool(survey.by_position), chunks, with_unused
    )


def _first_values(
    survey: Survey, unused: list[str], roles: Roles, rules: Rules
) -> dict[str, list[object]]:
    """Values of the unused columns from the rows themselves, where a footer says too little."""
    is_needed = isinstance(survey, BlockSurvey) or (
        "sign" not in roles and not unsigned.is_sign_settled(roles, rules.options)
    )
    if not (unused and is_needed and isinstance(survey, ParquetSurvey | BlockSurvey)):
        return {}
    table = survey.first_rows(unused)
    return dict(zip(table.column_names, map(unsigned.first_values, table.columns), strict=True))


def _roles(file: File, names: list[str], survey: Survey, rules: Rules) -> tuple[Origin, Roles]:
    unstored = [name for name in survey.unstored if name not in names]
    origin, roles = signed_roles(file, file.name, [*names, *unstored], survey.by_position, rules)
    for role, name in roles.items():
        if name in unstored:
            raise BadData(
                f"the {role}, {shown(name)}, is a pandas RangeIndex, which is not stored as a "
                "column. Write the file with to_parquet(index=True), or after reset_index()."
            )
    return origin, roles


def _check_types(
    origin: Origin, roles: Roles, survey: ParquetSurvey, rules: Rules, checked: set[str]
) -> None:
    """Cleaning no rows is enough to refuse a column by its type."""
    sample = survey.sample(roles)
    signature = f"{roles} {sample.table.schema.types}"
    if signature not in checked:
        checked.add(signature)
        clean(origin, roles, sample, rules, Ledger(origin.name))


def _refuse_mixed_formats(surveys: dict[File, Survey]) -> None:
    """Almost any stray note can be read as an edge list."""
    examples = {_is_binary(survey): file for file, survey in reversed(surveys.items())}
    if len(examples) > 1:
        raise InputError(
            f"{examples[False].name} is not {surveys[examples[True]].format}, but "
            f"{examples[True].name} is. "
            "Remove the stray file, or choose files with a glob such as '*.parquet'."
        )


def _is_binary(survey: Survey) -> bool:
    return isinstance(survey, ParquetSurvey | BlockSurvey)


def _refuse_namesakes(files: Sequence[OpenFile]) -> None:
    """Files whose names are ids must differ in name, or in a partition that is used."""
    seen: dict[tuple[str | None, ...], str] = {}
    for each in files:
        folders = each.file.partitions
        used = used_columns(each.roles, [FILE_NAME, *folders])
        if FILE_NAME in used and each.names[-1] == FILE_NAME:
            key = (file_id(each.file.name), *map(folders.get, used))
            if (other := seen.setdefault(key, each.file.name)) != each.file.name:
                raise InputError(
                    f"{other} and {each.file.name} give {FILE_NAME} the same value. Rename one."
                )


def _refuse_other_positions(files: Sequence[OpenFile]) -> None:
    """A file without a header cannot be trusted to differ from its neighbour with one."""
    bare = next((each for each in files if each.by_position), None)
    if bare is None:
        return
    for other in files:
        if other.format != ParquetSurvey.format and _places(other) != _places(bare):
            raise InputError(
                f"{bare.file.name} has no header, and its columns do not line up with those of "
                f"{other.file.name}, {shown(', '.join(other.names))}. Give every file a header."
            )


def _places(opened: OpenFile) -> dict[str, int]:
    return {role: opened.names.index(n) for role, n in opened.roles.items() if n in opened.names}
