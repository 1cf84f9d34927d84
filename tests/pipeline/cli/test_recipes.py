"""Each command of docs/posts.md, on an imitation of its format."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import riftline
from riftline.cli.commands import run
from riftline.storage.exports.failures import zstd
from tests.support.camps import NAMED, TREES_AND_BIRDS
from tests.support.runs import arrows

PAGE = (Path(__file__).parents[3] / "docs/posts.md").read_text(encoding="utf-8")
COMMANDS = [
    shlex.split(text)
    for text in re.findall(r"(?m)^    riftline run (.*)", PAGE.replace("\\\n", ""))
]
FRIENDS = [row for row in NAMED if row[2] > 0]
FOES = [row for row in NAMED if row[2] < 0]


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def x_posts():
    yield {"id": "0", "author_id": "alder", "text": "Hello"}
    for number, (u, v, sign) in enumerate(NAMED, 1):
        reference = {"type": "retweeted" if sign > 0 else "quoted", "id": "0", "author_id": v}
        entities = {"mentions": [{"start": 3, "id": v}]} if sign > 0 else {"urls": []}
        yield {
            "id": str(number),
            "author_id": u,
            "referenced_tweets": [reference],
            "entities": entities,
        }


def x_pages():
    posts = list(x_posts())
    return json_lines({"data": posts[at : at + 40], "meta": {"next_token": "x"}} for at in (0, 40))


def twarc_csv():
    rows = [(u, v, None, None, 'Hi,\n"you"') for u, v, _ in FRIENDS]
    rows += [
        (u, None, *((v, None) if n % 2 else (None, v)), "No") for n, (u, v, _) in enumerate(FOES)
    ]
    names = ["author_id", "retweeted_user_id", "quoted_user_id", "in_reply_to_user_id", "text"]
    return pd.DataFrame(rows, columns=names).to_csv(index=False).encode()


def reddit_comments():
    rows = [*FRIENDS, ("[deleted]", "elm", 1), ("AutoModerator", "jay", 1)]
    comments = (
        {"id": f"c{n}", "author": u, "parent_id": f"t3_s{v}", "score": n - 3}
        for n, (u, v, _) in enumerate(rows)
    )
    return zstd.compress(json_lines(comments))


def reddit_submissions():
    return zstd.compress(json_lines({"id": f"s{u}", "author": u} for u in TREES_AND_BIRDS))


def jetstream():
    def event(did, kind, key, time, subject=None):
        commit = {"operation": "delete", "collection": f"app.bsky.{kind}", "rkey": str(key)}
        if subject:
            commit |= {"operation": "create", "record": {"subject": subject}}
        return {"did": did, "time_us": 1_725_000_000_000_000 + time, "commit": commit}

    events = [
        event(u, "graph.follow" if sign > 0 else "graph.block", n, n, v)
        for n, (u, v, sign) in enumerate(NAMED)
    ]
    events += [event("elm", "graph.block", "x", 1, "fir"), event("elm", "graph.block", "x", 2)]
    events.append(event("elm", "feed.like", "y", 3, {"uri": "at://jay/app.bsky.feed.post/1"}))
    return json_lines(events)


def mastodon():
    def status(number, u, v):
        boost = {"account": {"acct": v}, "mentions": []} if number % 2 else None
        return {"account": {"acct": u}, "reblog": boost, "mentions": [] if boost else [{"acct": v}]}

    return json.dumps([status(n, u, v) for n, (u, v, _) in enumerate(FRIENDS)]).encode()


def telegram():
    messages = [{"id": 100, "type": "service", "actor_id": "elm", "text": ""}]
    messages += [
        {"id": n, "type": "message", "from_id": u, "text": ["See", {"type": "link", "text": "x"}]}
        for n, u in enumerate(TREES_AND_BIRDS)
    ]
    messages += [
        {"id": n, "from_id": u, "reply_to_message_id": TREES_AND_BIRDS.index(v), "text": "Yes"}
        for n, (u, v, _) in enumerate(FRIENDS, 200)
    ]
    return json.dumps({"name": "Wood", "id": 5, "messages": messages}, indent=1).encode()


IMITATIONS = {
    "tweets.jsonl": lambda: json_lines(x_posts()),
    "pages.jsonl": x_pages,
    "tweets.csv": twarc_csv,
    "RC_2024-03.zst": reddit_comments,
    "RS_2024-03.zst": reddit_submissions,
    "jetstream.jsonl": jetstream,
    "statuses.json": mastodon,
    "result.json": telegram,
}

# The rows that become signed ties, and those that become neutral ones.
TIES = {
    "tweets.jsonl": (FRIENDS, FOES),
    "pages.jsonl": (FRIENDS, []),
    "tweets.csv": (FRIENDS, FOES),
    "RC_2024-03.zst": (FRIENDS, []),
    "jetstream.jsonl": (NAMED, []),
    "statuses.json": (FRIENDS[1::2], FRIENDS[::2]),
    "result.json": (FRIENDS, []),
}


def check_ties(arguments, signed, neutral):
    run.command([*arguments, "--find", "triangles"], standalone_mode=False)
    result = riftline.load("results")
    assert result.summary["input"]["warnings"] == []
    assert not result.summary["verdict"]["headline"].startswith("Nothing to judge")
    assert arrows(result, "edges") == set(signed)
    assert arrows(result, "neutral_edges") == {(u, v, 0) for u, v, _ in neutral}


def test_every_format_has_a_recipe():
    assert {word for command in COMMANDS for word in command} >= IMITATIONS.keys()


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: arguments[0])
def test_a_recipe_gives_the_ties(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    for name in IMITATIONS.keys() & arguments:
        Path(name).write_bytes(IMITATIONS[name]())
    check_ties(arguments, *TIES[arguments[0]])


def test_the_recipe_for_mentions_on_bluesky(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    facets = (
        (u, [{"features": [{"tag": "x"}]}, {"features": [{"did": v}]}]) for u, v, _ in FRIENDS
    )
    posts = [{"did": u, "commit": {"record": {"facets": each}}} for u, each in facets]
    Path("a").write_bytes(json_lines(posts) + jetstream())
    (flags,) = re.findall(r"For mentions, give `(.*?)`", PAGE)
    check_ties(["a", "--out", "results", *flags.split()], FRIENDS, [])
