"""The operator that runs the driver in a Kubernetes pod. It needs Airflow's Kubernetes provider."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from airflow.providers.cncf.kubernetes.operators.pod import KubernetesPodOperator
from airflow.sdk.exceptions import AirflowException, AirflowFailException

from riftline.airflow.arguments import Job, Path, RendersValues
from riftline.errors import InputError

if TYPE_CHECKING:
    from airflow.sdk import XComArg

__all__ = ["RiftlinePodOperator"]

_XCOM_FILE = "/airflow/xcom/return.json"  # where the provider's sidecar looks


class RiftlinePodOperator(RendersValues, KubernetesPodOperator):
    """As `RiftlineOperator`, with the same XCom, but in a pod that has Riftline's image.

    The pod brings its own credentials, from its service account or a Secret.

    Args:
        inputs: As for `RiftlineOperator`, but without connections. Local paths are the pod's.
        out: The output folder.
        previous: An earlier output folder to compare with.
        scheduler: A Dask scheduler's address.
        options: The keywords of `riftline.run`.
        do_xcom_push: Whether the headline figures come back as the XCom.
        **kwargs: The arguments of `KubernetesPodOperator`, such as `image` and `env_from`.
    """

    template_fields: Sequence[str] = (
        "inputs",
        "out",
        "previous",
        "scheduler",
        "options",
        *KubernetesPodOperator.template_fields,
    )

    def __init__(
        self,
        *,
        inputs: "Path | Sequence[Path] | XComArg",
        out: "Path | XComArg",
        previous: "Path | XComArg | None" = None,
        scheduler: "str | XComArg | None" = None,
        options: "Mapping[str, Any] | str | XComArg | None" = None,
        do_xcom_push: bool = True,
        **kwargs: Any,
    ) -> None:
        kwargs.setdefault("cmds", ["python", "-Pum", "riftline.cli.child_process"])
        kwargs.setdefault("termination_message_policy", "FallbackToLogsOnError")
        super().__init__(do_xcom_push=do_xcom_push, **kwargs)
        self.inputs = inputs
        self.out = out
        self.previous = previous
        self.scheduler = scheduler
        self.options = options

    def build_pod_request_obj(self, *args: Any, **kwargs: Any) -> Any:
        try:
            job = self._job()
        except InputError as error:
            raise AirflowFailException(str(error)) from None
        # Kubernetes would replace $(NAME) in a user's text.
        self.arguments = ["--job=" + job.as_json().replace("$", "\\u0024")]
        if self.do_xcom_push:
            self.arguments.append(f"--xcom={_XCOM_FILE}")
        return super().build_pod_request_obj(*args, **kwargs)

    def cleanup(self, pod: Any, remote_pod: Any, *args: Any, **kwargs: Any) -> None:
        try:
            super().cleanup(pod, remote_pod, *args, **kwargs)
        except AirflowException as error:
            if type(error) is AirflowException and self._was_refused(remote_pod):
                raise AirflowFailException(str(error)) from None  # which Airflow does not retry
            raise

    def _job(self) -> Job:
        job = Job.of(
            self.inputs, self.out, self.options, previous=self.previous, scheduler=self.scheduler
        )
        for conn_id in job.connections.values():
            raise InputError(
                f"A pod cannot use the connection {conn_id}, as its spec would show the "
                "credentials. Give it a service account or `env_from`, and plain URLs."
            )
        return job

    def _was_refused(self, pod: Any) -> bool:
        return any(
            status.name == self.base_container_name
            and status.state.terminated
            and status.state.terminated.exit_code == InputError.exit_code
            for status in pod.status.container_statuses or ()
        )
