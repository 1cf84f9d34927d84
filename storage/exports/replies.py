"""--post-id: from replies to posts, to ties between their authors."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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


def to_authors(replies: Rows, posts: Posts) -> Rows:
    """The replies with their posts' authors as targets, and a tally of those that were dropped.

    `posts` must have every post that one of these replies could name.
    """
    wanted = replies.target.cast(pa.large_string())
    bare = without_prefix(wanted)
    parts = [posts.ids.cast(wanted.type), wanted, *([] if bare is wanted else [bare])]
    encoded = pc.dictionary_encode(pa.concat_arrays(parts))
    own, codes = np.split(arrays.to_numpy(encoded.indices), [len(posts.ids)])
    # A dump may have a post twice, once under a placeholder that --exclude names.
    post_of = np.full(len(encoded.dictionary), -1)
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
