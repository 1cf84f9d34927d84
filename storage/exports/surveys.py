"""From listed files to chunks: every footer and head is checked before a row is read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from riftline.errors import InputError
from riftline.storage.conversions import from_text
from riftline.storage.exports.columns import Roles, choose_roles
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import parquet, streams
from riftline.storage.exports.formats.parquet import ParquetSurvey
from riftline.storage.exports.formats.text import TextSurvey
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.listing import concurrently
from riftline.storage.exports.pieces import Chunk, Rules, clean
from riftline.storage.exports.unsigned import refuse_unused_signs
from riftline.storage.exports.values import times

Survey = ParquetSurvey | TextSurvey


class OpenFile(NamedTuple):
    file: File
    format: str
    names: list[str]
    roles: Roles  # empty if the file has no rows
    by_position: bool
    chunks: list[Chunk]


def open_files(inputs: Sequence[Sequence[File]], rules: Rules, ledger: Ledger) -> list[OpenFile]:
    """`inputs` has the files of each path that the user gave."""
    files = list(_in_window(_distinct(inputs, ledger), rules, ledger))
    surveys = dict(zip(files, concurrently(lambda f: _survey(f, rules), files), strict=True))
    filled = {file: survey for file, survey in surveys.items() if not survey.is_empty}
    for given in inputs:
        _refuse_mixed_formats({file: filled[file] for file in given if file in filled})
    texts = [survey for survey in filled.values() if isinstance(survey, TextSurvey)]
    if words := [word for survey in texts for word in survey.foreign_words]:
        ledger.see("code page", rules.options.encoding or streams.guess_code_page(words))
    opened, checked = [], set[str]()
    for file, survey in surveys.items():
        ledger.file = file.name
        # Writers give an empty file any schema, so it is judged only if all are empty.
        is_judged = file in filled or (not filled and bool(survey.names))
        opened.append(_open(file, survey, is_judged, rules, ledger))
        if is_judged and isinstance(survey, ParquetSurvey):
            _check_types(opened[-1], survey, rules, checked)
    _refuse_other_positions([each for each in opened if each.roles])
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
            if value and rules.window.excludes(time := times.read_times(from_text(value)))[0]:
                ledger.file = file.name
                for unit in time.units:
                    ledger.see("time unit", unit)
                skipped += 1
                continue
        yield file
    if skipped:
        ledger.note(f"Files in partitions outside the window, not read or counted: {skipped:,}.")


def _survey(file: File, rules: Rules) -> Survey:
    with file.blaming():
        if file.size == 0:
            raise BadData("it has zero bytes. Export it again, or remove it if it has no rows.")
        if file.name.lower().endswith((".parquet", ".parq", ".pq")) or parquet.is_parquet(file):
            return ParquetSurvey(file)
        return TextSurvey(file, rules.options)


def _open(file: File, survey: Survey, is_judged: bool, rules: Rules, ledger: Ledger) -> OpenFile:
    inside = {name.casefold() for name in survey.names}
    names = [*survey.names, *(key for key in file.partitions if key.casefold() not in inside)]
    roles, chunks = {}, []
    with file.blaming():
        if is_judged:
            roles = _roles(names, survey, rules)
        if not survey.is_empty:
            folders = {key: [value] for key, value in file.partitions.items() if key in names}
            refuse_unused_signs(
                names,
                roles,
                rules.options,
                lambda name: survey.some_values(name) if name in survey.names else folders[name],
            )
            chunks = [Chunk(file, roles, each) for each in survey.stretches(roles, rules, ledger)]
    return OpenFile(file, survey.format, names, roles, bool(survey.by_position), chunks)


def _roles(names: list[str], survey: Survey, rules: Rules) -> Roles:
    unstored = [name for name in survey.unstored if name not in names]
    roles = choose_roles([*names, *unstored], rules.options, survey.by_position)
    for role, name in roles.items():
        if name in unstored:
            raise BadData(
                f"the {role}, {shown(name)}, is a pandas RangeIndex, which is not stored as a "
                "column. Write the file with to_parquet(index=True), or after reset_index()."
            )
    return roles


def _check_types(opened: OpenFile, survey: ParquetSurvey, rules: Rules, checked: set[str]) -> None:
    """Cleaning no rows is enough to refuse a column by its type."""
    sample = survey.sample(opened.roles)
    signature = f"{opened.roles} {sample.table.schema.types}"
    if signature not in checked:
        checked.add(signature)
        with opened.file.blaming():
            clean(opened.file, opened.roles, sample, rules, Ledger(opened.file.name))


def _refuse_mixed_formats(surveys: dict[File, Survey]) -> None:
    """Almost any stray note can be read as an edge list."""
    examples = {type(survey): file.name for file, survey in reversed(surveys.items())}
    if len(examples) > 1:
        raise InputError(
            f"{examples[TextSurvey]} is not Parquet, but {examples[ParquetSurvey]} is. "
            "Remove the stray file, or choose files with a glob such as '*.parquet'."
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
    return {role: opened.names.index(name) for role, name in opened.roles.items()}
