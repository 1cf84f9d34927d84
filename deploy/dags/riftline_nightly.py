"""Every night: wait for the export, find the groups, compare with the night before, publish.

Night N reads RIFTLINE_EXPORTS/N/ once it holds a _SUCCESS file, and writes RIFTLINE_RESULTS/N/.
N is the run's logical date. A manual run without one takes the day on which it was triggered.
"""

import os
from datetime import UTC, datetime, timedelta

from airflow.sdk import DAG, Asset, task

from riftline.airflow import RiftlineOperator, storage_options_of

EXPORTS = os.environ.get("RIFTLINE_EXPORTS", "s3://riftline/exports").rstrip("/")
RESULTS = os.environ.get("RIFTLINE_RESULTS", "s3://riftline/results").rstrip("/")
SCHEDULER = os.environ.get("RIFTLINE_SCHEDULER")  # unset: the driver's own threads
IMAGE = os.environ.get("RIFTLINE_IMAGE")  # unset: the driver runs on the Airflow worker
FIND = os.environ.get("RIFTLINE_FIND")  # unset: the default analyses
CONNECTION = "riftline_store"

GROUPS = Asset(name="riftline_groups", uri=RESULTS)


def night(dag_run, days_back=0):
    moment = dag_run.logical_date or dag_run.run_after
    return (moment.astimezone(UTC) - timedelta(days=days_back)).date().isoformat()


def job_task(**arguments):
    if not IMAGE:
        return RiftlineOperator(conn_id=CONNECTION, **arguments)
    from kubernetes.client import models as k8s

    from riftline.airflow.pod import RiftlinePodOperator

    memory = {"memory": os.environ.get("RIFTLINE_DRIVER_MEMORY", "16Gi")}
    return RiftlinePodOperator(
        image=IMAGE,
        labels={"app.kubernetes.io/name": "riftline-driver"},  # which the network policy admits
        env_from=[k8s.V1EnvFromSource(secret_ref=k8s.V1SecretEnvSource(name="riftline-store"))],
        container_resources=k8s.V1ResourceRequirements(requests=memory, limits=memory),
        startup_timeout_seconds=900,  # a node of that size may have to be started first
        active_deadline_seconds=int(arguments["execution_timeout"].total_seconds()),
        **arguments,
    )


with DAG(
    "riftline_nightly",
    doc_md=__doc__,
    schedule="0 2 * * *",
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,  # each night is compared with the one before
    dagrun_timeout=timedelta(hours=23),  # so that a stuck night cannot hold up the next
    default_args={
        "retries": 3,
        "retry_delay": timedelta(minutes=2),
        "execution_timeout": timedelta(minutes=10),
    },
    user_defined_macros={"night": night},
) as dag:
    export = EXPORTS + "/{{ night(dag_run) }}"

    @task.sensor(mode="reschedule", poke_interval=300, timeout=12 * 3600)
    def wait_for_export(folder):
        import fsspec

        filesystem, marker = fsspec.url_to_fs(
            f"{folder}/_SUCCESS", **storage_options_of(CONNECTION)
        )
        filesystem.invalidate_cache()
        try:
            filesystem.info(marker)  # `exists` would take wrong credentials for a late export
        except FileNotFoundError:
            print(f"Waiting for {marker}")
            return False
        return True

    find_groups = job_task(
        task_id="find_groups",
        inputs=export,
        out=RESULTS + "/{{ night(dag_run) }}",
        previous=RESULTS + "/{{ night(dag_run, days_back=1) }}",
        scheduler=SCHEDULER,
        # With `overwrite`, clearing a night picks up a corrected export.
        options={"find": FIND, "overwrite": True},
        execution_timeout=timedelta(hours=6),
    )

    @task(outlets=[GROUPS])
    def publish(headlines, outlet_events=None):
        outlet_events[GROUPS].extra = headlines

    wait_for_export(export) >> find_groups
    publish(find_groups.output)
