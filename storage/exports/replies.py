"""--post-id: from replies to posts, to ties between their authors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.rows import Posts, Rows
from riftline.storage.exports.values import arrays

# Reddit writes these before the id of a comment and of a submission when it refers to one.
_PREFIXES = ("t1_", "t3_")


def without_prefix(ids: pa.Array) -> pa.Array:
    """The form of post ids that a reply and its post share."""
    is_prefixed = pc.or_(*(pc.starts_with(ids, prefix) for prefix in _PREFIXES))
    if not is_prefixed.true_count:
        return ids
    return pc.if_else(is_prefixed, pc.utf8_slice_codeunits(ids, len(_PREFIXES[0])), ids)


def _codes_by_arrow(ids: pa.Array) -> NDArray[Any]:
    return arrays.to_numpy(pc.dictionary_encode(ids).indices)


def to_authors(
    replies: Rows, posts: Posts, codes_of: Callable[[pa.Array], NDArray[Any]] = _codes_by_arrow
) -> Rows:
    """The replies with their posts' authors as targets, and a tally of those that were dropped.

    `posts` must have every post that one of these replies could name. `codes_of` numbers
    distinct ids from 0.
    """
    known, wanted = (ids.cast(pa.large_string()) for ids in (posts.ids, replies.target))
    # A target is sought as it is written only if some posts have a prefix themselves.
    forms = [*([] if without_prefix(known) is known else [wanted]), without_prefix(wanted)]
    every = codes_of(pa.concat_arrays([known, *forms]))
    own, codes = np.split(every, [len(known)])
    # A dump may have a post twice, once under a placeholder that --exclude names.
    post_of = np.full(every.max(initial=0) + 1, -1)
    for where in (posts.are_excluded, ~posts.are_excluded):
        post_of[own[where]] = np.flatnonzero(where)
    _refuse_two_authors(posts, posts.authors.take(to_arrow(post_of[own])))
    exact, loose = post_of[codes[: len(wanted)]], post_of[codes[len(codes) - len(wanted) :]]
    post = np.where(exact >= 0, exact, loose)

    found = replies.filtered(post >= 0)
    post = post[post >= 0]
    found = replace(found, target=posts.authors.take(to_arrow(post)), posts=None)
    is_excluded = posts.are_excluded[post]
    is_loop = arrays.to_numpy(pc.equal(found.source, found.target))
    ledger = Ledger()
    ledger.count("absent_post", len(wanted) - len(post))
    ledger.count("excluded", np.count_nonzero(is_excluded))
    ledger.count("loop", np.count_nonzero(is_loop))
    return replace(found.filtered(~(is_excluded | is_loop)), tally=ledger.tally())


def _refuse_two_authors(posts: Posts, chosen: pa.Array) -> None:
    differs = arrays.to_numpy(pc.not_equal(posts.authors, chosen)) & ~posts.are_excluded
    if differs.any():
        post, one, other = (arrays.first(c, differs) for c in (posts.ids, posts.authors, chosen))
        raise InputError(
            f"--post-id: the post {shown(post)} has two authors, {shown(one)} and {shown(other)}. "
            "If ids restart in each chat or file, add that to both ids, as in --post-id _file+id "
            "--target _file+parent. If one is a placeholder, name it with --exclude."
        )
