"""The tests over all topics: their finds, their alignment and their alarm."""

from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest
from scipy.special import ndtr
from sklearn.metrics import cohen_kappa_score, normalized_mutual_info_score

from riftline.changes.topics import Snapshot, topic_reasons
from riftline.reporting.alarm_text import alarm_sentence
from riftline.topics.alignment import align
from riftline.topics.verdicts import ranked_verdicts


def judgement(number, *tests):
    shape = {"heat": 0.5, "side_sizes": [5, 5], "leaders": [[], []]}
    return dict.fromkeys(("accounts", "ties", "hostile_ties", "index", "index_error"), 0) | {
        "number": number,
        "evidence": tests[0][0] if tests else "none",
        "p_value": min((p_value for _, p_value in tests), default=1.0),
        "conflicts": [shape | {"p_values": {kind: p_value}} for kind, p_value in tests],
    }


def verdicts_among(count, *found):
    judgements = [*found, *map(judgement, range(len(found), count))]
    sizes = pa.table({"topic": list(map(str, range(count))), "rows": [100] * count})
    return [each.topic for each in sorted(ranked_verdicts(judgements, sizes))][: len(found)]


def test_a_faint_conflict_passes_alone_but_not_among_many():
    faint = judgement(0, ("hostile", 0.005))
    (alone,), (among,) = verdicts_among(1, faint), verdicts_among(1000, faint)
    assert (alone.polarized, alone.evidence) == (True, "hostile")
    assert (among.polarized, among.evidence, among.lone_evidence) == (False, "unclear", "hostile")


def test_the_evidence_is_that_of_a_conflict_that_passes_the_correction():
    (topic,) = verdicts_among(1000, judgement(0, ("hostile", 0.005), ("separate", 1e-9)))
    assert (topic.evidence, topic.conflicts) == ("separate", 1)


def test_sides_that_are_faintly_contested_still_pass_as_separate():
    found = judgement(0, ("contested", 0.005))
    found["conflicts"][0]["p_values"]["separate"] = 1e-9
    (topic,) = verdicts_among(1000, found)
    assert (topic.evidence, topic.p_value, topic.lone_evidence) == ("separate", 1e-9, "contested")


def test_the_q_value_is_of_the_surest_test_and_the_p_value_of_the_strongest_evidence():
    found = judgement(0, ("contested", 0.001))
    found["conflicts"][0]["p_values"]["separate"] = 1e-9
    (topic,) = verdicts_among(10, found)
    assert (topic.evidence, topic.p_value) == ("contested", 0.001)
    assert topic.q_value == pytest.approx(1e-8)


def test_the_q_value_allows_for_both_ways_to_pass_that_hostile_ties_open():
    found = judgement(0, ("separate", 0.004))
    (plain,), (signed,) = (verdicts_among(10, found | {"hostile_ties": n}) for n in (0, 20))
    assert (plain.q_value, plain.evidence) == (pytest.approx(0.04), "separate")
    assert (signed.q_value, signed.evidence) == (pytest.approx(0.08), "unclear")


def conflict(sides, first=0, confidence=1.0):
    nodes, sure = first + np.arange(len(sides)), np.full(len(sides), confidence)
    return pa.table({"node": nodes, "side": np.asarray(sides, np.int8), "confidence": sure})


@pytest.mark.parametrize(
    ("other", "relation"),
    [
        (conflict(np.arange(1, 401) % 2), "aligned"),
        (conflict(np.arange(400) % 4), "aligned"),
        (conflict(np.arange(400) // 2 % 2), "crosscutting"),
        (conflict(np.arange(400) % 2, first=392), "unclear"),
        (conflict(np.arange(400) // 2 % 2, first=392), "unclear"),
        (conflict(np.arange(400) % 2, first=399), "unclear"),
    ],
)
def test_only_enough_shared_accounts_make_a_claim(other, relation):
    (pair,) = align({"a": conflict(np.arange(400) % 2), "b": other}, [])
    assert pair.relation == relation


def test_kappa_and_nmi_are_the_usual_ones_and_the_closest_conflict_counts():
    rng = np.random.default_rng(0)
    first = rng.random(500) < 0.3
    second = first != (rng.random(500) < 0.1)
    whole = [conflict([0, 1, 2]), conflict(second), conflict(first, confidence=0.6)]
    (pair,) = align({"a": conflict(first)}, whole)
    assert (pair.other, pair.other_rank, pair.shared) == (None, 2, 500)
    assert pair.kappa == pytest.approx(cohen_kappa_score(first, second))
    assert pair.nmi == pytest.approx(normalized_mutual_info_score(first, second))


def alarms(*nights):
    """The kinds of reason on each night but the first. A night is evidence, z-score and index."""
    memory, kinds = [], []
    for number, (evidence, score, index) in enumerate(nights):
        figures = {"evidence": evidence, "p_value": ndtr(-score), "index": index, "index_error": 0}
        topic = SimpleNamespace(topic="t", polarized=score > 3, side_sizes=[9, 9], **figures)
        if number:
            past = [each for each in memory[-14:] if each.evidence != "none"]
            kinds += [each["kind"] for each in topic_reasons([topic], past, min(number, 14), 1e-6)]
        memory.append(Snapshot("t", 1, **figures))
    return kinds


def test_what_is_news():
    calm, apart, hostile = ("none", 0, 0), ("separate", 7, 0.5), ("hostile", 7, 0.5)
    assert alarms(calm, hostile, hostile, calm, hostile) == ["topic"]
    assert alarms(apart, hostile, apart) == ["topic"]
    assert alarms(("contested", 2.5, 0.5), apart) == []
    assert alarms(calm, calm, ("unclear", 2, 0.1), ("hostile", 3.5, 0.1), hostile) == ["topic"]
    assert alarms(hostile, *[calm] * 14, hostile) == ["topic"]
    assert alarms(hostile, ("hostile", 7, 0.51), ("hostile", 7, 0.7)) == ["topic_index"]


def test_topics_that_hover_at_the_threshold_seldom_raise_the_alarm():
    scores = np.random.default_rng(0).normal(3.3, 1, (100, 30))
    raised = sum(len(alarms(*(("hostile", score, 0.2) for score in each))) for each in scores)
    assert raised <= 0.005 * scores.size


def test_a_topic_cannot_command_a_chat():
    reason = {"kind": "topic", "group_id": None, "current": 9, "evidence": "hostile"}
    sentence = alarm_sentence([reason | {"topic": "<!channel> @all https://a.org #टोल"}] * 5, {})
    assert not set(sentence[:-1]) & set("<>@:/.")
    assert "#टोल" in sentence
    assert sentence.endswith("the topics show 2 more changes.")
