"""How a result and a group display in a notebook."""

from itertools import accumulate
from typing import Any

import pyarrow as pa

from riftline.reporting.rendering import environment
from riftline.reporting.selection import select
from riftline.reporting.verdict import judge
from riftline.results.records import GroupRecord, Summary
from riftline.results.roles import node_texts

_RANKS_SHOWN = 10
_LEADERS_SHOWN = 8


def result_html(summary: Summary, out: str) -> str:
    return str(_macros().result(summary, judge(summary), select(summary), out, _RANKS_SHOWN))


def group_html(entry: GroupRecord, members: pa.Table) -> str:
    sizes = entry["side_sizes"]
    leaders = [
        node_texts(members.slice(end - size, min(size, _LEADERS_SHOWN)))
        for size, end in zip(sizes, accumulate(sizes), strict=True)
    ]
    return str(_macros().group(entry, leaders))


def _macros() -> Any:
    return environment().get_template("notebook.html").module
