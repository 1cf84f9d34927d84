from collections import defaultdict
from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.structures.pairs import pack, unpack
from riftline.partitioning.stages.merge_rules import merge_layers, merge_rows


class Row(NamedTuple):
    source: int
    target: int
    value: int  # 0 ends a tie
    time: int
    weight: int
    kind: int


def rows_of(*values):
    node, few = st.integers(0, 2), st.integers(0, 2)
    row = st.builds(Row, node, node, st.sampled_from(values), few, st.integers(1, 4), few)
    return st.lists(row.filter(lambda row: row.source != row.target))


RULES = {
    "negative": lambda rows: min(row.value for row in rows),
    "sum": lambda rows: sum(row.value for row in rows),
    "latest": lambda rows: min((-row.time, row.value) for row in rows)[1],
}
rules = st.sampled_from(list(RULES))


def columns_of(rows, rule, weighted, is_log, directed):
    source, target, value, time, weight, kind = np.array(rows, np.int32).reshape(-1, 6).T.copy()
    columns = {"key": pack(source, target, value.astype(np.int8), np.arange(3, dtype=np.int32))}
    if rule == "sum":
        columns["value"] = value * 1.0
    if rule == "latest" or is_log:
        columns["time"] = time.astype(np.int64)
    if "time" in columns or directed:
        columns["way"] = (source < target).astype(np.int8)
    if weighted:
        columns["weight"] = weight * 1.0
    if is_log:
        columns["event"] = 2 * kind.astype(np.int64) + (value == 0)
    return columns


def grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(sorted(groups.items()))


def check(edges, counts, rows, rule):
    by_pair = grouped(rows, lambda row: (min(row[:2]), max(row[:2])))
    signs = {pair: np.sign(RULES[rule](each)) for pair, each in by_pair.items()}
    kept = [(*pair, sign) for pair, sign in signs.items() if sign]
    assert list(zip(*unpack(edges["key"]), strict=True)) == kept
    if "weight" in edges:
        weights = [sum(row.weight for row in by_pair[u, v]) for u, v, _ in kept]
        assert edges["weight"].tolist() == weights
    if "direction" in edges:
        ways = [
            {1 if row.source == u else 2 for row in by_pair[u, v] if np.sign(row.value) == sign}
            for u, v, sign in kept
        ]
        assert edges["direction"].tolist() == list(map(sum, ways))
    votes = [[np.sign(row.value) for row in each] for each in by_pair.values()]
    mixed = [each for each in votes if len(set(each)) == 2]
    assert counts["mixed_pairs"] == len(mixed)
    assert counts["outvoted_pairs"] == sum(sum(each) > 0 for each in mixed)
    assert counts["cancelled_rows"] == sum(len(by_pair[p]) for p, s in signs.items() if not s)
    assert counts["hostile_edges"] == list(signs.values()).count(-1)
    return signs


@given(rows_of(-2, -1, 1, 3), rules, st.booleans(), st.booleans())
def test_merge_rules(rows, rule, weighted, directed):
    edges, counts = merge_rows(columns_of(rows, rule, weighted, False, directed), rule, directed)
    assert ("weight" in edges, "direction" in edges) == (weighted, directed)
    signs = check(edges, counts, rows, rule)
    if rule == "latest":
        ways = grouped(rows, lambda row: row[:2])
        hostile = {tuple(sorted(way)) for way, each in ways.items() if RULES[rule](each) < 0}
        assert counts["overruled_pairs"] == sum(signs[pair] > 0 for pair in hostile)


@given(rows_of(-2, 0, 1), rules, st.booleans())
def test_only_the_latest_state_of_each_direction_and_kind_is_merged(rows, rule, weighted):
    standing, ended = standing_rows(rows)
    edges, counts = merge_rows(columns_of(rows, rule, weighted, True, True), rule, directed=True)
    check(edges, counts, standing, rule)
    assert counts["ended_rows"] == ended


@given(rows_of(-2, 0, 1), rows_of(0, 1), rules, st.booleans())
def test_each_layer_is_merged_as_if_it_were_alone(signed, neutral, rule, is_log):
    if not is_log:
        signed, neutral = ([row for row in rows if row.value] for rows in (signed, neutral))
    columns = columns_of(signed + neutral, rule, is_log, is_log, directed=True)
    columns["neutral"] = np.repeat(np.int8([0, 1]), [len(signed), len(neutral)])
    layers = merge_layers(columns, rule, directed=True)
    for (edges, counts), rows in zip(layers, (signed, neutral), strict=True):
        standing, ended = standing_rows(rows) if is_log else (rows, 0)
        check(edges, counts, standing, rule)
        assert counts["ended_rows"] == ended
    assert layers[1][0].keys() == {"key", "direction"}


def standing_rows(rows):
    standing, ended = [], 0
    for tie in grouped(rows, lambda row: (row.source, row.target, row.kind)).values():
        last = max(tie, key=lambda row: (row.time, row.value == 0, row.value < 0, row.weight))
        standing += [last] if last.value else []
        ended += 0 if last.value else len(tie)
    return standing, ended
