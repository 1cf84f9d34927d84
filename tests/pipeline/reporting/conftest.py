import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.synthetic.demo import demo_graph
from riftline.synthetic.graphs import planted_camps
from tests.support.names import AWKWARD, LONG, SCRIPT


@pytest.fixture(scope="session")
def everything(tmp_path_factory):
    """A second night with every kind of section, and awkward names in both of its camps."""
    folder = tmp_path_factory.mktemp("everything")
    first, second, signs = planted_camps(200, 2, 12, 0.05, 0, background=0.04).edges
    names = np.array([f"user_{node}" for node in range(200)], object)
    busiest = np.argsort(-np.bincount(np.r_[first, second]), kind="stable")
    names[busiest[: len(AWKWARD)]] = AWKWARD
    table = pa.table({"src": names[first], "dst": names[second], "sign": signs})
    labels = {"id": names[busiest[10:12]], "name": ["José <b>Bold</b>", "W" * 500]}
    pq.write_table(pa.table(labels), folder / "labels.parquet")
    options = {
        "find": [
            "cohesive:electron",
            "cohesive:atom",
            "polarity",
            "balanced",
            "camps:scg",
            "niche",
        ],
        "tolerance": [0, 0.125, 0.5],
        "camps": 3,
        "attractors": [AWKWARD[0]],
        "repulsers": [names[busiest[-20]]],
        "sweep": True,
        "effort": 0.05,
        "labels": str(folder / "labels.parquet"),
    }
    without_one = (first != busiest[1]) & (second != busiest[1])
    riftline.run(table.filter(without_one), folder / "old", **options)
    return riftline.run(
        table, folder / "new", previous=str(folder / "old"), null_samples=2, **options
    )


@pytest.fixture(scope="session")
def two_conflicts(tmp_path_factory):
    """The demo's graph. One camp's accounts share a name, and so do those of its rival."""
    folder, ((first, second, signs), camp) = tmp_path_factory.mktemp("conflicts"), demo_graph()
    names = np.array(["Ada Lovelace", SCRIPT, LONG, LONG, "W" * 50])[camp]
    pq.write_table(pa.table({"id": np.arange(len(camp)), "name": names}), folder / "labels.parquet")
    table = pa.table({"src": first, "dst": second, "sign": signs})
    options = {"find": ["polarity:greedy", "conflicts"], "labels": str(folder / "labels.parquet")}
    return riftline.run(table, folder / "out", **options)
