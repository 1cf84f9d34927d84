"""The options of where and how a job runs. None changes a result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from riftline.declarations import types
from riftline.declarations.option import EXECUTION, option


@dataclass(frozen=True, kw_only=True)
class RunningOptions:
    overwrite: bool = option(
        False, types.switch(), EXECUTION, "Replace another job's result in OUT."
    )
    scheduler: Any = option(  # noqa: RUF009
        None, types.cluster(), EXECUTION, "A Dask scheduler (default: local threads)."
    )
    threads: int | None = option(
        None, types.integer(1), EXECUTION, "Threads on this machine (default: all cores)."
    )
    shards: int | None = option(
        None, types.integer(1, 4096), EXECUTION, "Shards of the graph store (default: by size)."
    )
    storage_options: Mapping[str, Any] | None = option(
        None,
        types.settings(),
        EXECUTION,
        "For fsspec, such as endpoint_url=URL or s3.anon=true.",
    )
