"""Rows as events, each of which begins or ends a tie of some kind."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.exports.failures import shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values import arrays, signs
from riftline.storage.exports.values.arrays import Mask

# The kind of a row that neither begins nor ends a tie.
NO_KIND = -1


class Events(NamedTuple):
    """What the options say of the words in the sign column."""

    sign_map: signs.SignMap  # with the words of --input-sign, and 0 for each word that undoes
    kinds: dict[str, int]  # by word; all numbers are of kind 0
    input_words: list[str]  # those that may name an input
    undoing_values: list[str]  # of --undo-when
    neutral_kinds: list[int]

    @classmethod
    def parse(cls, options: ReadOptions) -> "Events":
        inputs = signs.parse_sign_map(options.input_sign, "--input-sign")
        # The sign of a column of --targets is read as a word in each of its rows.
        own = [f"{sign}={sign}" for _, sign in options.signed_targets if sign == "neutral"]
        sign_map = signs.parse_sign_map([*options.sign_map, *options.input_sign, *own])
        words = sorted(filter(_is_word, map(str, sign_map)))
        kinds = {word: index for index, word in enumerate(words, 1) if sign_map[word]}
        neutral = [kind for word, kind in kinds.items() if sign_map[word] == signs.NEUTRAL]
        undone = _undone(options, sign_map, list(kinds))
        names = [entry.rpartition("=")[0].strip() for entry in options.input_sign]
        names += [word for word, begun in undone.items() if begun in inputs]
        kinds = dict.fromkeys(words, NO_KIND) | kinds | {w: kinds[b] for w, b in undone.items()}
        values = [entry.partition("=")[2].strip().casefold() for entry in options.undo_when]
        return cls(sign_map | dict.fromkeys(undone, 0), kinds, names, values, neutral)

    @property
    def has_neutral(self) -> bool:
        return signs.NEUTRAL in self.sign_map.values()

    def read_kinds(self, column: pa.Array, are_votes: bool) -> NDArray[np.int64]:
        """Votes are all of one kind, so any word for a vote or a pass replaces any other."""
        if column.type not in arrays.STRINGS + arrays.BINARIES:
            return np.where(arrays.nulls(column), NO_KIND, 0)
        encoded = pc.dictionary_encode(column.cast(pa.large_string()), null_encoding="encode")
        words = [(word or "").strip().casefold() for word in encoded.dictionary.to_pylist()]
        known = dict.fromkeys(self.kinds, 0) if are_votes else self.kinds
        kinds = [known.get(word, NO_KIND if _is_word(word) else 0) for word in words]
        return np.array(kinds, np.int64).take(arrays.to_numpy(encoded.indices))

    def are_undoing(self, column: pa.Array) -> Mask:
        cells = pc.utf8_lower(pc.utf8_trim_whitespace(column.cast(pa.large_string())))
        return arrays.to_numpy(pc.is_in(cells, arrays.strings(self.undoing_values)))


def check_events(events: Events, options: ReadOptions, ledger: Ledger) -> None:
    """Point to the options for a log, where its words show one."""
    words = ledger.seen("sign word")
    if options.undo_when and ledger.counts["rows"] and not ledger.counts["undoing"]:
        ledger.warn(f"No row fits --undo-when {shown(options.undo_when[0])}, so it ended no tie.")
    if options.is_event_log or ledger.seen("log"):
        return
    for word in sorted(words):
        if begun := signs.undone_by(word, events.sign_map):
            time = "" if options.time else " --time COLUMN"

            ledger.warn(
                f"A row with {shown(word)} does not undo an earlier {shown(begun)}, so ties that "
                f"have ended still count. To read the rows as a log, add --events{time}, and "
                f"give {shown(word)} no sign."
            )
            return


def _undone(options: ReadOptions, sign_map: signs.SignMap, begun: list[str]) -> dict[str, str]:
    """For each word that ends a tie, the word that began it."""
    if not options.is_event_log:
        return {}
    usual = ((prefix + word, word) for word in begun for prefix in signs.UNDOING_PREFIXES)
    undone = {word: first for word, first in usual if not sign_map.get(word)}
    for entry in options.undo:
        word, _, first = (part.strip().casefold() for part in entry.rpartition("="))
        if not word or first not in begun or sign_map.get(word):
            raise InputError(
                f"--undo: write {shown(entry)} as in unmute=mute, where --sign-map or --input-sign "
                "gives a sign to the second word and none to the first."
            )
        undone[word] = first
    return undone


def _is_word(text: str) -> bool:
    return not signs.is_plain_sign(text)
