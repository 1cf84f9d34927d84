"""Find polarization in social graphs: signed ties, plain follows or votes.

The names here and `riftline.airflow` are the public API. They load on first use, so that
`riftline --help` and an Airflow DAG file stay quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from riftline.errors import InputError, RiftlineError

if TYPE_CHECKING:
    from riftline.changes.comparison import diff
    from riftline.changes.timeline.history import History, history
    from riftline.finished_run import Group, Result, load
    from riftline.job.run import run
    from riftline.job.scoring import score

__version__ = "0.1.0"
__all__ = [
    "Group",
    "History",
    "InputError",
    "Result",
    "RiftlineError",
    "diff",
    "history",
    "load",
    "run",
    "score",
]

_MODULES = {
    "Group": "finished_run",
    "History": "changes.timeline.history",
    "Result": "finished_run",
    "diff": "changes.comparison",
    "history": "changes.timeline.history",
    "load": "finished_run",
    "run": "job.run",
    "score": "job.scoring",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'riftline' has no attribute {name!r}")
    return getattr(importlib.import_module(f"riftline.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
