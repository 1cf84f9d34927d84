"""--input-sign: tables without a sign column, such as follows and blocks, signed by their names."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from riftline.errors import InputError
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import NO_SIGN, Roles, choose_roles
from riftline.storage.exports.failures import listed
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Origin
from riftline.storage.exports.values.signs import is_hostile_name

# It stands where the name of the sign column would.
COLUMN = "--input-sign"


@dataclass(frozen=True)
class Signed:
    """An origin all of whose rows have the same word for a sign, as if it were a partition."""

    origin: Origin
    word: str

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def partitions(self) -> Mapping[str, str | None]:
        return {**self.origin.partitions, COLUMN: self.word}

    def blaming(self) -> AbstractContextManager[None]:
        return self.origin.blaming()


def signed_roles(
    origin: Origin, path: str, names: Sequence[str], by_position: Sequence[str], rules: Rules
) -> tuple[Origin, Roles]:
    """The roles of a table's columns. A sign that its path is given replaces any sign column."""
    word = _word_for(path, rules.events.input_words)
    if word is None:
        return origin, choose_roles(names, rules.options, by_position)
    unsigned = replace(rules.options, sign=NO_SIGN, sign_fallback=None, sign_map=())
    return Signed(origin, word), choose_roles(names, unsigned, by_position) | {"sign": COLUMN}


def check_names(paths: Sequence[str], are_signed: bool, rules: Rules, ledger: Ledger) -> None:
    """Judge the paths of all inputs: each word should fit one, and blocks are not friendly."""
    given = (entry.rpartition("=")[0].strip() for entry in rules.options.input_sign)
    if unused := [word for word in given if not any(_word_for(path, [word]) for path in paths)]:
        ledger.warn(f"--input-sign {listed(unused)} fits the name of no input.")
    if are_signed or rules.options.sign is not None or not paths:
        return
    # The folders that all inputs share say nothing of any one of them.
    shared = posixpath.commonprefix([path.split("/")[:-1] for path in paths])
    stems = [[part.partition(".")[0] for part in path.split("/")[len(shared) :]] for path in paths]
    hostile = [next(filter(_is_hostile_table, each), None) for each in stems]
    name = next(filter(None, hostile), None)
    if name and not all(hostile):
        other = stems[hostile.index(None)][0]
        raise InputError(
            f"{paths[hostile.index(name)]} has no sign column, but its name sounds hostile. Give "
            f"each input a sign, as in --input-sign {other}=+,{name}=-, or --sign {NO_SIGN} if "
            "every edge is positive."
        )
    if name:
        ledger.warn(
            f"{paths[0]} has no sign column, so its rows count as friendly. If they are hostile, "
            f"give --input-sign {name}=-."
        )


def _is_hostile_table(stem: str) -> bool:
    """Writers also number the parts of a table, as block-0001."""
    return is_hostile_name(stem) and not re.fullmatch(r"(?i)(.*[_-])?block[_-]?\d+", stem)


def _word_for(path: str, words: Sequence[str]) -> str | None:
    """The word that names the file, or else the nearest folder above it. `*` is any text."""
    best, reach = None, (0, 0)
    for word in words:
        pattern = re.escape(word.removeprefix("./").strip("/")).replace(r"\*", "[^/]*")
        found = re.match(rf"(?is).*/{pattern}(\.[^/]*)?(?=/|$)", f"/{path}")
        if found and (found.end(), len(word)) > reach:
            best, reach = word, (found.end(), len(word))
    return best
