"""The nightly DAG's pod: its spec is rendered and checked, and its command is run here."""

import json
import sys

import pytest

import riftline
from riftline.job.xcom import xcom_of
from tests.support import services
from tests.support.commands import run_command
from tests.support.jobs import FIND, essence, undisturbed, write_export

RENDER = """
import datetime, json, runpy, sys, types
from kubernetes.client import ApiClient, models as k8s

task = runpy.run_path(sys.argv[1])["dag"].get_task("find_groups")
night = datetime.datetime(2026, 3, 1, 2, tzinfo=datetime.UTC)
task.previous = None  # which an earlier task hands it
task.options["attractors"] = ["$(HOME)", "a,b"]
task.render_template_fields({"dag_run": types.SimpleNamespace(logical_date=night)})
pod = task.build_pod_request_obj(dry_run=True)
found = {"pod": ApiClient().sanitize_for_serialization(pod)}

# There is no Kubernetes to tell that the pod has been dealt with.
task.patch_already_checked = task.process_pod_deletion = lambda *_, **__: None
task.is_istio_enabled = lambda _: False
for code in 1, 2:
    state = k8s.V1ContainerState(terminated=k8s.V1ContainerStateTerminated(exit_code=code))
    status = k8s.V1ContainerStatus(
        name="base", state=state, image="", image_id="", ready=False, restart_count=0
    )
    pod.status = k8s.V1PodStatus(phase="Failed", container_statuses=[status])
    try:
        task.cleanup(pod=pod, remote_pod=pod)
    except Exception as error:
        found[code] = type(error).__name__
open(sys.argv[2], "w").write(json.dumps(found))
"""


@pytest.fixture(scope="module")
def rendered(tmp_path_factory):
    home = tmp_path_factory.mktemp("airflow")
    dag = services.ROOT / "deploy" / "dags" / "riftline_nightly.py"
    finished = run_command(
        [sys.executable, "-c", RENDER, dag, home / "found"],
        AIRFLOW_HOME=str(home),
        AIRFLOW_CONN_KUBERNETES_DEFAULT=json.dumps({"conn_type": "kubernetes"}),
        RIFTLINE_IMAGE="riftline:test",
        RIFTLINE_EXPORTS="s3://riftline/pod/exports",
        RIFTLINE_RESULTS="s3://riftline/pod/results",
        RIFTLINE_FIND=FIND,
    )
    assert finished.returncode == 0, finished.stderr
    return json.loads((home / "found").read_text())


def test_the_spec_is_valid_and_has_a_deadline(rendered, tmp_path):
    (tmp_path / "pod.yaml").write_text(json.dumps(rendered["pod"]))
    checked = run_command(["kubernetes-validate", "--strict", tmp_path / "pod.yaml"])
    assert checked.returncode == 0, checked.stdout + checked.stderr
    assert rendered["pod"]["spec"]["activeDeadlineSeconds"] == 6 * 3600


def test_its_command_runs_the_night_and_leaves_the_xcom(rendered, rclone, tmp_path):
    driver, _sidecar = rendered["pod"]["spec"]["containers"]
    (mount,) = (each["mountPath"] for each in driver["volumeMounts"])
    arguments = [each.replace(mount, str(tmp_path)) for each in driver["args"]]
    assert "$" not in "".join(arguments)
    write_export(rclone.folder("pod/exports/2026-03-01"))
    finished = run_command(driver["command"] + arguments, **rclone.variables)
    assert finished.returncode == 0, finished.stderr
    out = rclone.folder("pod/results/2026-03-01")
    summary = riftline.load(out.url, out.options).summary
    assert summary["options"]["attractors"] == ["$(HOME)", "a,b"]
    assert json.loads((tmp_path / "return.json").read_text()) == xcom_of(out.url, summary)
    assert essence(out)["members.parquet"] == undisturbed()["members.parquet"]


def test_only_bad_input_is_not_retried(rendered):
    assert (rendered["1"], rendered["2"]) == ("AirflowException", "AirflowFailException")
