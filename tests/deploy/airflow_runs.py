"""Runs the example DAG in the Airflow that the environment names, and writes what came of it."""

import json
import os
import runpy
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from airflow.models.asset import AssetEvent
from airflow.utils.db import initdb
from airflow.utils.session import create_session
from sqlalchemy import select


def load_dag(name):
    return runpy.run_path(f"{os.environ['AIRFLOW__CORE__DAGS_FOLDER']}/{name}.py")["dag"]


def outcome(run, task_id="find_groups"):
    task = run.get_task_instance(task_id)
    with create_session() as session:
        extras = select(AssetEvent.extra).filter_by(source_run_id=run.run_id)
        events = session.scalars(extras).all()
        return {
            "state": run.state,
            "tries": task.try_number,
            "xcom": task.xcom_pull(task_id),
            "asset_events": events,
            "states": {each.task_id: each.state for each in run.get_task_instances()},
            "alert": task.xcom_pull("alert"),
        }


if __name__ == "__main__":
    initdb()
    dag = load_dag("riftline_nightly")
    for task in dag.tasks:
        task.retry_delay = timedelta(0)
    nights = [datetime(2026, 3, day, 2, tzinfo=UTC) for day in (1, 2, 3)]
    runs = {f"{night:%F}": outcome(dag.test(logical_date=night)) for night in nights}
    runs["manual"] = outcome(dag.test(logical_date=None, run_after=nights[1].replace(hour=15)))
    templated = load_dag("templated_dag").test()
    runs["templated"] = outcome(templated)
    runs["templated again"] = outcome(templated, "from_templates")
    os.environ.update(
        RIFTLINE_LAKE=os.environ["LAKE"], RIFTLINE_FIND="conflicts", RIFTLINE_BY="forum"
    )
    del os.environ["RIFTLINE_SCHEDULER"]
    for night in (datetime(2026, 4, day, 2, tzinfo=UTC) for day in (1, 3)):
        runs[f"{night:%F}"] = outcome(load_dag("riftline_nightly").test(logical_date=night))
    Path(sys.argv[1]).write_text(json.dumps(runs))
