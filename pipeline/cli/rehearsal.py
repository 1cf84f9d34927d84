"""Compile the kernels of some analyses, by running them on the demo's graph.

    python -m riftline.cli.rehearsal ANALYSIS:METHOD...

It leaves nothing but machine code in the kernel cache, and ends when its standard input closes.
"""

import contextlib
import os
import sys
import threading

from riftline.cli.process_settings import tune_process
from riftline.errors import InputError


def rehearse(requests: list[str]) -> None:
    """Run each request in turn, but for those that need more options than the defaults."""
    import numpy as np
    import pyarrow as pa

    from riftline.analyses.dispatch import check_requests, find_answer
    from riftline.analyses.workspace import Workspace
    from riftline.kernels.graph.csr import from_edges, orient
    from riftline.options import Options
    from riftline.synthetic.demo import demo_graph

    first, second, signs = demo_graph().edges
    by_rank = np.argsort(np.bincount(np.r_[first, second]), kind="stable")
    rank = np.argsort(by_rank).astype(np.int32)
    edges = orient(from_edges(len(rank), rank[first], rank[second], signs))
    for request in requests:
        with contextlib.suppress(InputError):
            workspace = Workspace(edges, pa.array(by_rank), Options.parse({"find": request}), 1)
            check_requests(workspace)
            find_answer(workspace, *request.split(":"))


def _end_when_input_closes() -> None:
    while os.read(0, 1):
        pass
    os._exit(0)


if __name__ == "__main__":
    os.nice(10)  # The run that started this comes first.
    tune_process()
    threading.Thread(target=_end_when_input_closes, daemon=True).start()
    rehearse(sys.argv[1:])
