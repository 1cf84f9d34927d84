"""--post-id: replies become ties to their posts' authors."""

import numpy as np
import pyarrow as pa
import pytest

import riftline
from riftline.cli.commands import inspect
from riftline.partitioning.stages import merging
from riftline.storage.exports import replies
from tests.support.exports import lines, table, write

NAMES = ["id", "author", "parent"]
OPTIONS = {"source": "author", "target": "parent", "post_id": "id", "find": "triangles"}


def run(given, out, **options):
    result = riftline.run(given, out, **OPTIONS | options)
    edges, account = result.table("edges").to_pylist(), result.summary["input"]
    dropped = {reason: n for reason, n in account["rows_dropped"].items() if n}
    assert account["rows_read"] == len(edges) + account["rows_merged"] + sum(dropped.values())
    return {frozenset((e["src"], e["dst"])): e["sign"] for e in edges}, dropped, account


def test_the_join_equals_a_lookup_and_no_task_holds_all_posts(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    authors, parents = random.integers(0, 40, 600), random.integers(-60, 600, 600)
    signs = random.choice([-1, 1], 600)
    expected = {}
    for author, parent, sign in zip(authors, parents, signs, strict=True):
        if parent >= 0 and authors[parent] != author:
            pair = frozenset((author, authors[parent]))
            expected[pair] = min(sign, expected.get(pair, 1))
    posts = pa.table([np.arange(600), authors, parents.astype(float), signs], [*NAMES, "sign"])
    held, join = [], replies.to_authors
    monkeypatch.setattr(merging, "_ROWS_PER_BUCKET", 100)
    monkeypatch.setattr(replies, "to_authors", lambda *a: held.append(len(a[1].ids)) or join(*a))
    edges, dropped, _ = run([posts[at : at + 150] for at in range(0, 600, 150)], tmp_path)
    assert (edges, dropped["absent_post"]) == (expected, (parents < 0).sum())
    assert sum(held) == 600
    assert max(held) < 150


def test_each_reply_is_accounted_for(tmp_path, capsys):
    rows = [
        ("a", "ann", ""),
        ("b", "bob", "t3_a"),
        ("b", "[deleted]", "t3_a"),
        ("c", "cy", "t1_b"),
        ("d", "cy", "t1_c"),
        ("e", "[deleted]", ""),
        ("f", "ann", "t3_e"),
        ("g", "ann", "t1_gone"),
    ]
    file = write(tmp_path / "a", "id,author,parent\n" + lines(rows=rows))
    edges, dropped, _ = run(file, tmp_path / "out", exclude="[deleted]")
    assert set(edges) == {frozenset(("ann", "bob")), frozenset(("bob", "cy"))}
    assert dropped == {"no_target": 2, "excluded": 2, "loop": 1, "absent_post": 1}
    flags = "--source author --target parent --post-id id --exclude [deleted]"
    inspect.command([str(file), *flags.split()], standalone_mode=False)
    assert "3 nodes and up to 2 edges" in capsys.readouterr().out


def test_ids_with_a_prefix_keep_comments_and_submissions_apart(tmp_path):
    rows = [("t3_a", "ann", None), ("t1_a", "bob", "t3_a"), ("t1_b", "cy", "t1_a")]
    edges, *_ = run(table(rows, NAMES), tmp_path)
    assert set(edges) == {frozenset(("ann", "bob")), frozenset(("bob", "cy"))}


def test_a_post_may_lie_before_the_window(tmp_path):
    write(tmp_path / "in/day=2024-03-01/a", table([(1, "ann", None), (2, "bob", 1)], NAMES))
    write(tmp_path / "in/day=2024-03-02/a", table([(3, "cy", 1)], NAMES))
    edges, dropped, _ = run(tmp_path / "in", tmp_path / "out", time="day", since="2024-03-02")
    assert (list(edges), dropped) == ([{"ann", "cy"}], {"no_target": 1, "outside_window": 1})


def test_ids_that_restart_are_refused_until_they_are_joined(tmp_path):
    for chat, (u, v) in enumerate([("ann", "bob"), ("cy", "di")]):
        write(tmp_path / f"in/{chat}.csv", f"id,author,parent\n1,{u},\n2,{v},1.0\n")
    with pytest.raises(riftline.InputError, match=r"two authors.*_file\+id"):
        run(tmp_path / "in", tmp_path / "out")
    edges, *_ = run(tmp_path / "in", tmp_path / "new", post_id="_file+id", target="_file+parent")
    assert set(edges) == {frozenset(("ann", "bob")), frozenset(("cy", "di"))}


def test_ids_that_never_meet_are_warned_of(tmp_path):
    rows = table([(1, "ann", "post-2"), (2, "bob", "post-1")], NAMES)
    edges, dropped, account = run(rows, tmp_path)
    assert (edges, dropped) == ({}, {"absent_post": 2})
    assert "spell ids alike" in account["warnings"][0]
