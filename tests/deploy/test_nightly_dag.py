"""The example DAG in a real Airflow on SQLite, against an S3 server and a Dask cluster."""

import io
import json
import shutil
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.synthetic.graphs import planted_camps
from tests.support import services
from tests.support.commands import run_command
from tests.support.graphs import table_of
from tests.support.jobs import FIND, essence, undisturbed, write_export
from tests.support.lakes import SPARK_PART

NIGHTS = "2026-03-01", "2026-03-02"


def write_lake(lake):
    """A conflict that has just left the window, a calm day, and a new conflict.

    As after a dynamic overwrite by Spark, there is no marker.
    """
    for day, camp_size in (
        ("2026-03-02", 30),
        ("2026-03-03", 0),
        ("2026-04-01", 0),
        ("2026-04-03", 30),
    ):
        edges = planted_camps(300, 2, camp_size, 0.1, int(day[-1]), background=0.01).edges
        part = io.BytesIO()
        table = table_of(np.column_stack(edges).tolist())
        pq.write_table(table.append_column("forum", [["tolls"] * len(table)]), part)
        (lake / f"date={day}/{SPARK_PART}").write_bytes(part.getvalue())


@pytest.fixture(scope="module")
def airflow(tmp_path_factory, rclone, s3, cluster):
    """What airflow_runs.py saw: two nights in a row, a bad export, a manual run, a lake."""
    home, store = tmp_path_factory.mktemp("airflow"), rclone.folder()
    for seed, night in enumerate(NIGHTS):
        write_export(store / "exports" / night, seed)
    (store / "exports/2026-03-03/part-0.parquet").write_bytes(b"not Parquet")
    for night in *NIGHTS, "2026-03-03":
        (store / "exports" / night / "_SUCCESS").write_bytes(b"")
    write_lake(store / "lake")
    connection = {
        "conn_type": "aws",
        "login": services.KEY,
        "password": services.SECRET,
        "extra": {"endpoint_url": rclone.endpoint},
    }
    role = {
        "endpoint_url": s3.endpoint,
        "role_arn": "arn:aws:iam::123456789012:role/nightly",
        "region_name": "us-east-1",
        "service_config": {"sts": {"endpoint_url": s3.endpoint}},
    }
    shutil.copytree(services.ROOT / "deploy" / "dags", home / "dags")
    shutil.copy(Path(__file__).with_name("templated_dag.py"), home / "dags")
    finished = run_command(
        [sys.executable, "-P", Path(__file__).with_name("airflow_runs.py"), home / "runs.json"],
        AIRFLOW_HOME=str(home),
        AIRFLOW__CORE__DAGS_FOLDER=str(home / "dags"),
        AIRFLOW__CORE__LOAD_EXAMPLES="false",
        AIRFLOW_CONN_RIFTLINE_STORE=json.dumps(connection),
        AIRFLOW_CONN_ASSUMED_ROLE=json.dumps(connection | {"extra": role}),
        TEMPLATED_OUT=s3.folder("templated").url,
        RIFTLINE_EXPORTS=(store / "exports").url,
        RIFTLINE_RESULTS=(store / "results").url,
        RIFTLINE_SCHEDULER=cluster.address,
        RIFTLINE_FIND=FIND,
        LAKE=(store / "lake").url,
    )
    log = finished.stdout + finished.stderr
    assert finished.returncode == 0, log
    return json.loads((home / "runs.json").read_text()), store / "results", log


def test_two_nights_in_a_row(airflow):
    runs, results, log = airflow
    for seed, night in enumerate(NIGHTS):
        run, out = runs[night], results / night
        assert run["state"] == "success", log
        assert essence(out)["members.parquet"] == undisturbed(seed)["members.parquet"]
        result = riftline.load(out.url, out.options)
        assert run["xcom"]["out"] == out.url
        assert run["xcom"]["graph"] == result.summary["graph"]
        assert run["xcom"]["verdict"] == result.summary.get("verdict")
        assert run["xcom"]["results"][0]["objective"] == result.groups[0].objective
        assert run["asset_events"] == [run["xcom"]]
    assert result.summary["options"]["previous"] == (results / NIGHTS[0]).url
    assert len(result.table("changes"))


def test_a_rolling_window_branches_on_the_alarm_across_a_missing_night(airflow):
    runs, results, log = airflow
    calm, alarming = runs["2026-04-01"], runs["2026-04-03"]
    assert (calm["state"], alarming["state"]) == ("success", "success"), log
    assert not calm["xcom"]["verdict"]["polarized"]
    assert (calm["states"]["alert"], calm["states"]["all_quiet"]) == ("skipped", "success")
    assert (alarming["states"]["alert"], alarming["states"]["all_quiet"]) == ("success", "skipped")
    assert alarming["alert"].startswith("The topic tolls has turned hostile")
    assert "a new conflict of " in alarming["alert"]
    assert [each["topic"] for each in alarming["xcom"]["topics"]["leading"]] == ["tolls"]
    assert alarming["asset_events"] == [alarming["xcom"]] * 2
    summary = riftline.load(alarming["xcom"]["out"], results.options).summary
    assert alarming["xcom"]["alarm"] == summary["alarm"]
    assert summary["changes"]["previous"] == calm["xcom"]["out"]
    assert (summary["options"]["since"], summary["options"]["until"]) == (
        "2026-03-05",
        "2026-04-04",
    )
    assert summary["alarm"]["message"] in (results / "history.html").read_bytes().decode()


def test_the_jobs_log_is_the_tasks_and_holds_no_secret(airflow):
    runs, _, log = airflow
    assert "stage count: started" in log
    assert services.SECRET not in log + json.dumps(runs)


def test_bad_input_is_not_retried(airflow):
    run = airflow[0]["2026-03-03"]
    assert (run["state"], run["tries"], run["asset_events"]) == ("failed", 1, [])


def test_a_manual_run_takes_the_day_of_its_trigger(airflow):
    runs = airflow[0]
    assert runs["manual"]["state"] == "success"
    assert runs["manual"]["xcom"] == runs[NIGHTS[1]]["xcom"]


def test_arguments_come_from_xcoms_and_templates_and_each_url_has_its_connection(airflow, s3):
    runs, _, log = airflow
    assert runs["templated"]["state"] == "success", log
    assert runs["templated again"]["xcom"] == runs["templated"]["xcom"]
    out = s3.folder("templated")
    assert runs["templated"]["xcom"]["out"] == out.url
    assert essence(out)["members.parquet"] == undisturbed()["members.parquet"]


@pytest.mark.usefixtures("airflow")
def test_a_connections_role_is_assumed(s3):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{s3.endpoint}/moto-api/data.json") as answer:
        assumed = json.load(answer)["sts"]["AssumedRole"]
    assert {role["session_name"].lower() for role in assumed} == {"airflow_assumed_role"}
