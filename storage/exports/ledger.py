"""What was counted and seen while reading, kept so that the pieces' records add up."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import SupportsInt

from riftline.storage.exports.rows import Tally


@dataclass
class Ledger:
    file: str = ""  # the one being read
    counts: Counter[str] = field(default_factory=Counter)
    sightings: dict[str, dict[str, str]] = field(default_factory=dict)  # topic, value, first file
    scope: str = ""  # put before each count and topic

    def of_items(self) -> "Ledger":
        """A view that keeps what it learns of the items' ids apart from the accounts'."""
        return replace(self, scope="item ")

    def count(self, what: str, amount: SupportsInt) -> None:
        self.counts[self.scope + what] += int(amount)

    def counted(self, what: str) -> int:
        return self.counts[self.scope + what]

    def see(self, topic: str, value: str) -> None:
        self.sightings.setdefault(self.scope + topic, {}).setdefault(value, self.file)

    def see_one(self, topic: str, value: str) -> None:
        """Keep the first example only."""
        if not self.seen(topic):
            self.see(topic, value)

    def seen(self, topic: str) -> dict[str, str]:
        """Each value seen under this topic, with the first file that had it."""
        return self.sightings.get(self.scope + topic, {})

    def note(self, text: str) -> None:
        """Tell the user, once however often it is said."""
        self.sightings.setdefault("note", {}).setdefault(text, self.file)

    def warn(self, text: str) -> None:
        """Like `note`, for what puts the result in doubt. It is shown beside the headline."""
        self.sightings.setdefault("warning", {}).setdefault(text, self.file)

    def add(self, tally: Tally) -> None:
        self.counts.update(tally["counts"])
        for topic, values in tally["sightings"].items():
            known = self.sightings.setdefault(topic, {})
            for value, file in values.items():
                known.setdefault(value, file)

    def tally(self) -> Tally:
        return {"counts": dict(self.counts), "sightings": self.sightings}
