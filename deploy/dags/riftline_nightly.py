"""Every night: wait for the export, find the groups, compare, publish, and alert if need be.

Night N reads RIFTLINE_EXPORTS/N/ once it holds a _SUCCESS file, and writes RIFTLINE_RESULTS/N/.
With RIFTLINE_LAKE, it reads the 30 days up to N of that one table, partitioned as date=N/,
once the writer of that partition has finished.
N is the run's logical date. A manual run without one takes the day on which it was triggered.
"""

import os
from datetime import UTC, datetime, timedelta

from airflow.sdk import DAG, Asset, task

from riftline.airflow import RiftlineOperator, storage_options_of, why_incomplete

EXPORTS = os.environ.get("RIFTLINE_EXPORTS", "s3://riftline/exports").rstrip("/")
LAKE = os.environ.get("RIFTLINE_LAKE", "").rstrip("/")  # unset: a whole export for each night
DATE_COLUMN = os.environ.get("RIFTLINE_DATE_COLUMN", "date")
WINDOW_DAYS = int(os.environ.get("RIFTLINE_WINDOW_DAYS", "30"))
RESULTS = os.environ.get("RIFTLINE_RESULTS", "s3://riftline/results").rstrip("/")
SCHEDULER = os.environ.get("RIFTLINE_SCHEDULER")  # unset: the driver's own threads
IMAGE = os.environ.get("RIFTLINE_IMAGE")  # unset: the driver runs on the Airflow worker
FIND = os.environ.get("RIFTLINE_FIND")  # unset: the default analyses
BY = os.environ.get("RIFTLINE_BY")  # a column of topics; unset: only the whole graph is judged
CONFIG = os.environ.get("RIFTLINE_CONFIG")  # a job.toml where the driver runs; unset: no options
CONNECTION = "riftline_store"
LOOK_BACK_DAYS = 30  # for a finished night to compare with

GROUPS = Asset(name="riftline_groups", uri=RESULTS)
ALARMS = Asset(name="riftline_alarms")


def night(dag_run, days_back=0):
    moment = dag_run.logical_date or dag_run.run_after
    return (moment.astimezone(UTC) - timedelta(days=days_back)).date().isoformat()


def exists(url):
    import fsspec

    filesystem, path = fsspec.url_to_fs(url, **storage_options_of(CONNECTION))
    filesystem.invalidate_cache()
    try:
        filesystem.info(path)  # `exists` would take wrong credentials for a missing file
    except FileNotFoundError:
        return False
    return True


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
    # With `overwrite`, clearing a night picks up a corrected export.
    options = {"config": CONFIG, "find": FIND, "by": BY, "overwrite": True}
    if LAKE:
        inputs = LAKE
        # Partitions outside the window are not opened. `until` is the first day left out.
        options |= {
            "time": DATE_COLUMN,
            "since": "{{ night(dag_run, days_back=" + str(WINDOW_DAYS - 1) + ") }}",
            "until": "{{ night(dag_run, days_back=-1) }}",
        }
    else:
        inputs = EXPORTS + "/{{ night(dag_run) }}"

    @task.sensor(mode="reschedule", poke_interval=300, timeout=12 * 3600)
    def wait_for_export(dag_run=None):
        if LAKE:
            reason = why_incomplete(
                LAKE, DATE_COLUMN, night(dag_run), storage_options_of(CONNECTION)
            )
        else:
            marker = f"{EXPORTS}/{night(dag_run)}/_SUCCESS"
            reason = None if exists(marker) else f"There is no {marker} yet."
        print(reason or "The export is whole.")
        return reason is None

    @task
    def last_finished_night(dag_run=None):
        """So that a night that failed neither breaks the chain nor hides what happened in it."""
        nights = [f"{RESULTS}/{night(dag_run, back)}" for back in range(1, 1 + LOOK_BACK_DAYS)]
        return next((out for out in nights if exists(f"{out}/summary.json")), nights[0])

    previous = last_finished_night()

    find_groups = job_task(
        task_id="find_groups",
        inputs=inputs,
        out=RESULTS + "/{{ night(dag_run) }}",
        previous=previous,
        scheduler=SCHEDULER,
        options=options,
        execution_timeout=timedelta(hours=6),
    )

    @task(outlets=[GROUPS])
    def publish(headlines, outlet_events=None):
        outlet_events[GROUPS].extra = headlines

    @task
    def refresh_history():
        import riftline

        history = riftline.history(RESULTS, storage_options_of(CONNECTION))
        print(history.headline, *history.write(RESULTS), sep="\n")

    @task.branch
    def check_alarm(headlines):
        alarm = headlines["alarm"]  # which a night that an earlier release finished lacks
        return "alert" if alarm and alarm["raised"] else "all_quiet"

    @task(outlets=[ALARMS])
    def alert(headlines, outlet_events=None):
        """Put your chat's notifier here, or schedule a DAG of your own on the Asset."""
        message = f"{headlines['alarm']['message']} {headlines['report']}"
        print(message)
        outlet_events[ALARMS].extra = headlines
        return message

    @task
    def all_quiet():
        print("There is nothing to alert anyone to.")

    wait_for_export() >> previous
    publish(find_groups.output)
    find_groups >> refresh_history()
    check_alarm(find_groups.output) >> [alert(find_groups.output), all_quiet()]
