"""A DAG whose job gets every argument from a template, an XCom or an ObjectStoragePath."""

import os

from airflow.sdk import DAG, ObjectStoragePath, task

from riftline.airflow import RiftlineOperator

EXPORT = os.environ["RIFTLINE_EXPORTS"] + "/2026-03-01"
OUT = os.environ["TEMPLATED_OUT"]
FIND = os.environ["RIFTLINE_FIND"]

with DAG("templated", params={"overwrite": True, "previous": None}) as dag:

    @task
    def part(index):
        return f"{EXPORT}/part-{index:05}.parquet"

    @task(multiple_outputs=False)
    def choose():
        return {"find": [FIND], "seed": 0}

    parts = part.expand(index=[0, 1])
    from_xcoms = RiftlineOperator(
        task_id="find_groups",
        inputs=parts,
        out=ObjectStoragePath(OUT, conn_id="assumed_role"),
        options=choose(),
        conn_id="riftline_store",
    )
    from_xcoms >> RiftlineOperator(
        task_id="from_templates",
        inputs="{{ ti.xcom_pull('part', map_indexes=[0, 1]) | list }}",
        out=OUT.replace("://", "://assumed_role@"),
        previous="{{ params.previous }}",
        options="{{ dict(ti.xcom_pull('choose'), overwrite=params.overwrite | string) }}",
        conn_id="{{ 'riftline_store' }}",
    )
