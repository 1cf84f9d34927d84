"""Whole runs: the headline says no more than the kind of evidence allows."""

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks.truth import direction, signed_graphs, unsigned
from benchmarks.truth.trials import Rows, joined
from riftline.kernels.graph.layers import NEUTRAL

KINDS = {"sign": "kind", "sign_map": "like=+,reply=neutral,block=-", "find": "conflicts"}


def rng(seed=0):
    return np.random.default_rng(seed)


def run(rows, out, **options):
    signs = joined(rows).signs
    kind = np.select([signs == NEUTRAL, signs > 0], ["reply", "like"], "block")
    table = pa.table({"src": rows.first, "dst": rows.second, "kind": kind})
    return riftline.run(table, out, **KINDS, **options)


@pytest.mark.parametrize(
    ("mixing", "evidence", "opening"),
    [(0.7, "contested", "Polarized: "), (0.04, "separate", "Divided: ")],
    ids=["a quarrel", "two languages"],
)
def test_replies_tell_a_quarrel_from_two_languages(tmp_path, mixing, evidence, opening):
    likes, replies = (
        unsigned.planted(rng(seed), [300, 300], mixing=each)[0]
        for seed, each in enumerate([0.04, mixing])
    )
    replies = replies._replace(signs=np.full(len(replies.first), NEUTRAL))
    verdict = run(joined(likes, replies), tmp_path).summary["verdict"]
    assert verdict["evidence"] == evidence
    assert verdict["headline"].startswith(opening)


def test_sides_that_keep_apart_inside_a_crowd_are_a_divide_and_no_conflict(tmp_path):
    sides, crowd = unsigned.planted(rng(), [300, 300])[0], unsigned.planted(rng(1), [100] * 20)[0]
    result = run(joined(sides, Rows(crowd.first + 600, crowd.second + 600)), tmp_path)
    assert not result.summary["verdict"]["polarized"]
    assert result.summary["verdict"]["headline"].startswith("No polarization")
    assert result.summary["divides"][0]["evidence"] == "separate"
    members = result.table("divides").to_pandas().query("rank == 1")
    assert len(members) > 550
    assert (members.node // 300).groupby(members.side).mean().sort_values().tolist() == (
        pytest.approx([0, 1], abs=0.05)
    )


def test_a_near_miss_is_unclear_and_shows_its_candidate_sides(tmp_path):
    for seed in range(20):  # At the edge of detection, some draws pass and some show nothing.
        rows, _ = signed_graphs.alone(rng(seed), (150, 150), 10, 0.24)
        result = run(rows, tmp_path / str(seed))
        if 0.01 < result.summary["verdict"]["p_value"] <= 0.1:
            break
    verdict = result.summary["verdict"]
    assert (verdict["polarized"], verdict["evidence"]) == (False, "unclear")
    assert verdict["headline"].startswith("Unclear: there may be sides of")
    assert 0.01 < verdict["p_value"] <= 0.1
    assert len(result.table("divides")) == sum(result.summary["divides"][0]["side_sizes"])


@pytest.mark.parametrize(
    ("share", "directed", "is_told"), [(0.95, True, True), (0.5, True, False), (0.95, False, False)]
)
@pytest.mark.parametrize("conflicts", [1, 2])
def test_one_way_hostility_is_told_only_with_direction(
    tmp_path, share, directed, is_told, conflicts
):
    one, other = (direction.planted(rng(seed), share) for seed in range(2))
    other = other._replace(first=other.first + 1000, second=other.second + 1000)
    result = run(joined(*[one, other][:conflicts]), tmp_path, directed=directed)
    assert ("one way" in result.summary["verdict"]["headline"]) == is_told
    assert (tmp_path / "report.html").read_text().count('class="arrow"') == is_told * conflicts
    group = result.summary["results"][0]
    assert ("hostile_from" in group) == directed
    if directed:
        (_, forth), (back, _) = group["hostile_from"]
        assert forth / (forth + back) == pytest.approx(share, abs=0.06)
