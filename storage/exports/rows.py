"""What the reader hands to the Dask stages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riftline.storage.conversions import to_arrow

# JSON-ready counts and sightings from one piece, which only `Export.settle` interprets.
Tally = dict[str, Any]
# Those fields of Rows that hold a number for each row, if they are used.
NUMERIC_FIELDS = ("value", "weight", "time", "kind", "tie_id", "is_neutral")


class Posts(NamedTuple):
    """The posts that have an id and an author, in or out of the window."""

    ids: pa.Array  # as text
    authors: pa.Array
    are_excluded: NDArray[np.bool_]


@dataclass(frozen=True)
class Rows:
    """The usable rows of one piece: no nulls, no loops, none outside the window, none in vain."""

    source: pa.Array  # the same type as `target`, unless the targets are items or posts
    target: pa.Array
    value: NDArray[Any]  # the sign or rating, of any signed integer or float dtype
    weight: NDArray[np.float64] | None  # positive; only with --weight
    time: NDArray[np.int64] | None  # only in a log, and with --merge latest
    tally: Tally
    kind: NDArray[np.int64] | None = None  # of tie; only in a log, where the value 0 ends a tie
    tie_id: NDArray[np.int64] | None = None  # with --tie-id: a hash of source, kind and that id
    deleted: NDArray[np.int64] | None = None  # for each row that ends a tie by it: `tie_id`, time
    posts: Posts | None = None  # with --post-id, until the targets have become their authors
    is_neutral: NDArray[np.bool_] | None = None  # only if an option names neutral ties
    topics: pa.Array | None = None  # with --by: a list of them for each row

    def filtered(self, keep: NDArray[np.bool_]) -> "Rows":
        if keep.all():
            return self
        source, target = (end.filter(to_arrow(keep)) for end in (self.source, self.target))
        numbers = {n: v[keep] for n in NUMERIC_FIELDS if (v := getattr(self, n)) is not None}
        topics = None if self.topics is None else self.topics.filter(to_arrow(keep))
        return replace(self, source=source, target=target, topics=topics, **numbers)

    def ids_by_role(self, items: bool) -> list[list[pa.Array]]:
        """The two ends, grouped by the set of ids that they draw on."""
        return [[self.source], [self.target]] if items else [[self.source, self.target]]


class Piece(Protocol):
    """A picklable part of an export, at most a few million rows where the format allows.

    The piece of a Dask frame also has `source`, its partition as a `dask.delayed`, and `read`
    takes the computed value. Other pieces read their own rows and take nothing.
    """

    def read(self, partition: Any = None) -> Rows: ...


@dataclass(frozen=True)
class Reading:
    """What is known only once every piece has been read."""

    id_type: pa.DataType  # the ids of every piece cast to this without loss; results use it
    account: dict[str, Any]  # summary.json's `input`, with `rows_read` and `rows_dropped`
    item_id_type: pa.DataType | None = None  # with --items; `id_type` is then that of the accounts
    count_column: str | None = None  # one that looks like counts, and that --count does not name
    ends_are_guessed: bool = False  # by their position, for want of a header
    # With --items: what to do about repeated votes, given whether many contradict each other.
    advice_on_repeats: Callable[[bool], str | None] | None = None

    @property
    def id_types(self) -> list[pa.DataType]:
        """For each role that has ids of its own."""
        return [self.id_type] if self.item_id_type is None else [self.id_type, self.item_id_type]


class Export(Protocol):
    """An input whose files have been listed and checked."""

    @property
    def pieces(self) -> Sequence[Piece]: ...

    @property
    def fingerprint(self) -> str:
        """Changes whenever a file's name, size or version does, or an in-memory table's content."""

    @property
    def estimated_rows(self) -> int: ...

    def corrected(self, tallies: list[Tally]) -> "Export | None":
        """The export to read again, if some pieces show that others were read wrongly."""

    def settle(self, tallies: list[Tally]) -> Reading:
        """Add up the pieces' tallies, and refuse what only the whole input shows to be wrong."""

    def check_unchanged(self) -> None:
        """Raise RiftlineError if a file was replaced since it was listed."""
