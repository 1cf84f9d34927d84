import pyarrow as pa

from riftline.changes.night import Night
from riftline.changes.starts import earlier_groups
from riftline.storage.store.node_ids import NodeIds


def test_earlier_groups_get_tonights_node_numbers_and_lose_those_who_are_gone():
    results = [
        {"analysis": "conflicts", "method": "best", "side_sizes": [2, 1]},
        {"analysis": "polarity", "method": "best", "side_sizes": [1, 1]},
        {"analysis": "polarity", "method": "best", "side_sizes": [1, 0]},
    ]
    members = {
        "node": ["7", "5", "9", "7", "7", "007"],
        "is_item": [False, False, False, False, True, False],
        "side": pa.array([0, 0, 1, 0, 1, 0], pa.int8()),
    }
    tonight = NodeIds(pa.array([9, None, 7]), pa.array([None, 7, None]))
    groups = earlier_groups(Night({"results": results}, pa.table(members)), tonight)
    (conflict,), (polar,) = groups["conflicts:best"], groups["polarity:best"]
    assert (conflict.nodes.tolist(), conflict.sides.tolist()) == ([0, 2], [1, 0])
    assert polar.spins(3).tolist() == [0, -1, 1]
