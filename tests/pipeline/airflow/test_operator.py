"""The operator, in processes of its own: importing Airflow rearranges a process's logging."""

import json
import signal
import socket
import sys

import psutil
import pytest

from tests.support import services
from tests.support.jobs import Job

AWS = {"conn_type": "aws", "login": services.KEY, "password": services.SECRET}

# As Airflow's task runner does it.
TASK = """
import json, signal, sys
from riftline.airflow import RiftlineOperator
operator = RiftlineOperator(task_id="job", conn_id="store", **json.loads(sys.argv[1]))
signal.signal(signal.SIGTERM, lambda *_: operator.on_kill())
operator.execute({})
"""


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_the_job_stops_when_its_task_is_killed(rclone, tmp_path, ending):
    job = Job(rclone.folder())
    lease = job.out / ".riftline" / "lease"
    with socket.create_server(("127.0.0.1", 0)) as mute_scheduler:
        mute_scheduler.settimeout(services.PATIENCE)
        arguments = {
            "inputs": [job.export.url],
            "out": job.out.url,
            "scheduler": f"tcp://127.0.0.1:{mute_scheduler.getsockname()[1]}",
            "options": {"find": "niche", "attractors": ['a "b", \\ü\x7f'], "tolerance": "1/4"},
        }
        with (
            services.running(
                [sys.executable, "-c", TASK, json.dumps(arguments)],
                tmp_path / "log",
                AIRFLOW_HOME=str(tmp_path),
                AIRFLOW_CONN_STORE=json.dumps(AWS | {"extra": {"endpoint_url": rclone.endpoint}}),
                DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="600s",
            ) as task,
            mute_scheduler.accept()[0],
        ):
            (child,) = psutil.Process(task.pid).children()
            assert services.SECRET not in " ".join(child.cmdline())
            assert lease.sizes()
            task.send_signal(ending)
            services.wait_until(lambda: has_ended(child), "the job to stop")
            assert task.wait(services.PATIENCE) != 0
    assert lease.sizes() == {}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
