"""The demo's graph as an export of posts, with a table of its accounts. All of it is invented."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.kernels.arrays import Bools
from riftline.storage.conversions import table_of, to_arrow
from riftline.storage.exports.values.arrays import strings
from riftline.storage.location import Location
from riftline.storage.tables import write_part, write_table
from riftline.synthetic.graphs import PlantedGraph
from riftline.synthetic.writing import TRUTH

ACCOUNTS_TABLE = "_accounts.parquet"
FLAGS = {
    "source": "author",
    "target": "to",
    "sign": "kind",
    "sign_map": "repost=+,reply=neutral,downvote=-",
    "directed": True,
    "describe": "text",
}

_DAYS = range(1, 15)
_WEEKLY = 0.9  # the chance that a post is made in a given week
_OUTBREAK = (0.8, 0.1, 0.1)  # the shares of the late posts on the last days
_KINDS = ("repost", "downvote", "reply")
_REPLIES, _OWN_TERMS = 0.25, 0.45  # a conflict's ties with a reply, and posts that show a camp
_TOPICS = ("traffic", "stadium", "town")
# Four terms for each camp, and then four for each topic.
_TERMS = (
    "#bikelanes", "#safestreets", "#carfree", "https://cycling.example/lanes",
    "#keepparking", "#shoplocal", "#openroads", "https://drivers.example/petition",
    "#newstadium", "#buildit", "#matchday", "https://club.example/plans",
    "#savethepark", "#nostadium", "#oldoaks", "https://parkfriends.example/march",
    "#mainstreet", "#council", "#traffic", "https://news.example/traffic",
    "#riverside", "#council", "#stadium", "https://news.example/stadium",
    "#weather", "#market", "#weekend", "https://news.example/town",
)  # fmt: skip
_DISTRICTS = ("centre", "harbour", "suburbs", "villages")
# The chance of each district, by camp and last for bystanders.
_HOMES = np.array([[5, 3, 1.5, 0.5], [1, 1, 5, 3], [2, 2, 4, 2], [2, 6, 1, 1], [3, 2, 3, 2]]) / 10
_FIRST_NAMES = ("ada", "ben", "cleo", "dev", "eli", "fay", "gus", "hana", "ivo", "jo", "kim", "lev")


def write_posts(folder: Location, graph: PlantedGraph, by_day: bool = False) -> None:
    """Write a post for each tie and some replies, then the accounts, and last the true camps."""
    rng, camp = np.random.default_rng(1), graph.camp
    first, second, signs = graph.edges
    is_heated = (camp[first] >= 0) & (camp[first] // 2 == camp[second] // 2)
    answered = np.flatnonzero(is_heated & (rng.random(len(signs)) < _REPLIES))
    ends = np.c_[np.r_[first, first[answered]], np.r_[second, second[answered]]]
    author, to = rng.permuted(ends, axis=1).T
    kind = np.r_[signs < 0, np.full(len(answered), 2)]
    own = camp[author].astype(int)
    topic = np.where((own >= 0) & (own // 2 == camp[to] // 2), own // 2, 2)
    shows_camp = (topic < 2) & (rng.random(len(own)) < _OWN_TERMS)
    # A few borrow the other camp's terms, to mock them.
    voice = np.where(shows_camp, own ^ (rng.random(len(own)) < 0.03), 4 + topic)
    term = 4 * voice + rng.choice(4, len(own), p=[0.5, 0.25, 0.15, 0.1])

    numbers = to_arrow(np.arange(len(camp))).cast(pa.string())
    given = _pick(_FIRST_NAMES, rng.integers(len(_FIRST_NAMES), size=len(camp)))
    ids = pc.binary_join_element_wise(given, numbers, strings(["_"])[0])
    opening = _pick(("Look at this:", "Well.", "Again?"), rng.integers(3, size=len(own)))
    posts = {
        "author": ids.take(to_arrow(author)),
        "to": ids.take(to_arrow(to)),
        "kind": _pick(_KINDS, kind),
        "topic": _pick(_TOPICS, topic),
        "text": pc.binary_join_element_wise(opening, _pick(_TERMS, term), strings([" "])[0]),
    }
    if by_day:
        _write_days(folder, table_of(posts), is_late=topic == _TOPICS.index("stadium"))
    else:
        write_part(folder, 0, table_of(posts))
    district = (rng.random((len(camp), 1)) > _HOMES.cumsum(axis=1)[camp, :-1]).sum(axis=1)
    joined = rng.integers(2008, 2026, len(camp))
    accounts = {"node": ids, "district": _pick(_DISTRICTS, district), "joined": joined}
    write_table(folder / ACCOUNTS_TABLE, table_of(accounts))
    write_table(folder / TRUTH, table_of({"node": ids, "camp": camp}))


def _write_days(folder: Location, posts: pa.Table, is_late: Bools) -> None:
    """Write a partition for each day. Most posts recur weekly; the late ones come at the end."""
    rng, count = np.random.default_rng(2), len(posts)
    weekday = rng.integers(7, size=count)
    late_day = rng.choice(_DAYS[-len(_OUTBREAK) :], count, p=_OUTBREAK)
    for day in _DAYS:
        recurs = (weekday == day % 7) & (rng.random(count) < _WEEKLY)
        partition = folder / f"date=2026-03-{day:02}"
        write_part(partition, 0, posts.filter(to_arrow(np.where(is_late, late_day == day, recurs))))
        (partition / "_SUCCESS").write_bytes(b"")


def _pick(words: tuple[str, ...], places: NDArray[np.integer]) -> pa.Array:
    return strings(words).take(to_arrow(places))
