"""The tutorials' fenced commands, run in order in one shell as a reader would."""

import re
import sys

import networkx
import pandas
import pytest

import riftline
from tests.support import services
from tests.support.commands import run_command

pytestmark = pytest.mark.slow


def blocks(page, language):
    text = (services.ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", text))


def follow(page, folder, **env):
    done = run_command(["bash", "-euc", blocks(page, "sh")], folder, **env)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def analyst(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyst")
    return folder, follow("tutorial.md", folder)


def test_the_analyst_finds_two_named_conflicts(analyst):
    folder, printed = analyst
    assert "Polarized in part: 2 conflicts" in printed
    conflicts = [riftline.load(folder / "result").group("conflicts", rank=rank) for rank in (1, 2)]
    names = [{side[0]["term"] for side in each["terms"]["sides"]} for each in conflicts]
    assert names == [{"#bikelanes", "#keepparking"}, {"#newstadium", "#savethepark"}]
    assert conflicts[0]["attributes"][0]["column"] == "district"
    assert len(networkx.read_gexf(folder / "traffic.gexf")) == conflicts[0]["nodes"]
    assert "ada_1111" not in (folder / "shared.html").read_text(encoding="utf-8")


def test_no_confident_member_is_on_the_wrong_side(analyst):
    folder, _ = analyst
    camps = pandas.read_parquet(folder / "posts/_truth.parquet").set_index("node").camp
    members = riftline.load(folder / "result").table("members").to_pandas()
    members["camp"] = camps[members.node].to_numpy()
    sure = members.query("confidence > 0.97 and camp >= 0")
    assert sure.groupby(["rank", "camp"]).side.nunique().tolist() == [1] * 4


def test_the_account_opposes_the_stadium(analyst):
    folder, printed = analyst
    result = riftline.load(folder / "result")
    (standing,) = result.explain("ada_1111")["standings"]
    assert f"ada_1111 is on side {standing['side']} of conflict #2" in printed
    terms = result.group("conflicts", rank=2)["terms"]["sides"]["AB".index(standing["side"])]
    assert terms[0]["term"] == "#savethepark"
    assert standing["confidence"] > 0.97
    done = run_command([sys.executable, "-c", blocks("tutorial.md", "python")], folder)
    assert done.returncode == 0, done.stderr
    assert "confidence" in done.stdout


def test_the_first_alarm_is_the_new_conflict(analyst):
    folder, printed = analyst
    assert "The largest event was on 2026-03-12: a new conflict" in printed
    rows = riftline.history(folder / "nights").table.to_pylist()
    assert len({row["night"] for row in rows}) == 8
    assert min(row["night"] for row in rows if row["alarm"]) == "2026-03-12"


def test_the_engineers_second_night_alerts(tmp_path):
    (tmp_path / "reader").mkdir()
    with services.rclone_server(tmp_path) as store:
        env = store.variables | {"RIFTLINE_CLONE": str(services.ROOT)}
        printed = follow("tutorial-nightly.md", tmp_path / "reader", **env)
        history = (store.folder("results") / "history.html").read_bytes().decode()
    alert = r"A new conflict of .* has appeared .* s3://riftline/results/2026-03-12/report.html"
    assert re.search(alert, printed)
    assert "A new conflict" in history
    assert services.SECRET not in printed
