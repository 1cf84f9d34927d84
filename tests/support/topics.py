"""Nights of rows with topics, among accounts that can be split along two unrelated lines."""

import numpy as np
import pyarrow as pa

OPTIONS = {"by": "topic", "find": "conflicts"}
MARKUP = '<img src=x onerror="window.broken = true"> @channel'
ACCOUNTS = 200
PARTY, REGION = np.arange(ACCOUNTS) % 2, np.arange(ACCOUNTS) // 2 % 2


def rows(rng, topic, count, camps=None):
    """Ties that are hostile across the camps, or else at random."""
    first = rng.integers(ACCOUNTS, size=count)
    second = (first + rng.integers(1, ACCOUNTS, size=count)) % ACCOUNTS
    is_across = False if camps is None else camps[first] != camps[second]
    is_hostile = is_across != (rng.random(count) < 0.05)
    names = np.array([f"user_{each}" for each in range(ACCOUNTS)])
    signs = np.where(is_hostile, -1, 1)
    return pa.table(
        {"src": names[first], "dst": names[second], "sign": signs, "topic": [topic] * count}
    )


def night(seed, has_turned=False):
    rng = np.random.default_rng(seed)
    parts = [
        rows(rng, "#budget", 5000, PARTY),
        rows(rng, "user_7", 1500, PARTY),
        rows(rng, MARKUP, 1400, REGION),
        rows(rng, "#harbour-toll", 1300, PARTY if has_turned else None),
        rows(rng, "#strike", 1200, None if has_turned else PARTY),
        rows(rng, "#cats", 1100),
        rows(rng, "#rare", 49),
        *[rows(rng, "#echo", 20)] * 3,
    ]
    return pa.concat_tables(parts)


def tables(result):
    names = "topics", "topic_members", "topic_alignment"
    return {name: result.table(name).to_pylist() for name in names}


def by_topic(result, name="topics"):
    return {row["topic"]: row for row in result.table(name).to_pylist()}
