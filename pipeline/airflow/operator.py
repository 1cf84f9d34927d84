"""The operator that runs the driver on the Airflow worker."""

import contextlib
import dataclasses
import functools
import json
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from airflow.sdk.exceptions import AirflowException, AirflowFailException

from riftline.airflow import connections
from riftline.airflow.arguments import Job, Path, RendersValues
from riftline.errors import InputError
from riftline.options import Options
from riftline.storage.filesystems.options import is_section, options_for, store_of

if TYPE_CHECKING:
    from airflow.sdk import Context, XComArg

# Time to finish running tasks and release the lease. A killed job resumes all the same.
_GRACE_SECONDS = 25
_QUOTED_LINES = 3


class RiftlineOperator(RendersValues):
    """Runs `riftline run` as a child process, and returns its headline figures as the XCom.

    Each argument takes a template or another task's output. A template that renders a list, a
    mapping or None counts as that value.

    Args:
        inputs: A path, URL, glob or `ObjectStoragePath`, a list of them, or a mapped task's output.
        out: The output folder.
        previous: An earlier output folder to compare with. If it holds no run, the result says so.
        scheduler: A Dask scheduler's address. Without it, the job runs on the driver's threads.
        options: The keywords of `riftline.run`, such as `{"find": "polarity", "seed": 1}`.
        conn_id: The connection for the job's URLs on its kind of store. Other URLs use the worker's
            environment.
        **kwargs: The arguments of every Airflow operator, such as `task_id` and `retries`.
    """

    template_fields: Sequence[str] = (
        "inputs",
        "out",
        "previous",
        "scheduler",
        "options",
        "conn_id",
    )

    def __init__(
        self,
        *,
        inputs: "Path | Sequence[Path] | XComArg",
        out: "Path | XComArg",
        previous: "Path | XComArg | None" = None,
        scheduler: "str | XComArg | None" = None,
        options: "Mapping[str, Any] | str | XComArg | None" = None,
        conn_id: "str | XComArg | None" = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.inputs = inputs
        self.out = out
        self.previous = previous
        self.scheduler = scheduler
        self.options = dict(options or {}) if isinstance(options, Mapping | None) else options
        self.conn_id = conn_id
        self._child: subprocess.Popen[str] | None = None

    def execute(self, context: "Context") -> dict[str, Any]:
        try:
            job = self._checked_job()
        except InputError as error:
            raise AirflowFailException(str(error)) from None
        with tempfile.NamedTemporaryFile(prefix="riftline-") as xcom:
            code, last_words = self._run(job, xcom.name)
            if not code:
                return dict(json.load(xcom))
        if code == InputError.exit_code:
            raise AirflowFailException(last_words)  # which Airflow does not retry
        ending = f"was ended by signal {-code}" if code < 0 else f"failed with exit code {code}"
        raise AirflowException(f"Riftline {ending}. A retry resumes it.\n{last_words}")

    def on_kill(self) -> None:
        # Airflow calls this from a signal handler, so it must not wait on `execute`.
        if self._child is not None:
            self._child.terminate()

    def _checked_job(self) -> Job:
        job = Job.of(
            self.inputs, self.out, self.options, previous=self.previous, scheduler=self.scheduler
        )
        options = Options.parse(job.options)
        values = ((field, getattr(options, field.name)) for field in dataclasses.fields(options))
        job.options = {field.name: value for field, value in values if value != field.default}
        job.options["storage_options"] = self._storage_options(job, options)
        return job

    def _storage_options(self, job: Job, options: Options) -> dict[str, Any]:
        """A section for each URL, so that no store is sent another's credentials."""
        resolve = functools.cache(connections.resolve)
        usual = resolve(str(self.conn_id)) if self.conn_id else connections.Resolved(None, {})
        named = (value for name, value in job.options.items() if name != "scheduler")
        sections = {}
        for url in *job.inputs, job.out, *named:
            if not isinstance(url, str) or "://" not in url:
                continue
            if "::" in url:  # fsspec finds the section of a chain's link by its scheme
                return usual.settings | dict(options.storage_options or {})
            if url in job.connections:
                settings = resolve(job.connections[url]).settings
            elif usual.store in (None, store_of(url)):
                settings = usual.settings
            else:
                self.log.info("%s is not for %s:// URLs.", self.conn_id, url.partition(":")[0])
                settings = {}
            taken = options_for(url, settings)
            if unused := [name for name in settings if not (name in taken or is_section(name))]:
                self.log.warning("The store has no use for the connection's %s.", ", ".join(unused))
            sections[url] = taken | options_for(url, options.storage_options)
        return dict(options.storage_options or {}) | sections

    def _run(self, job: Job, xcom_file: str) -> tuple[int, str]:
        from riftline.job.redaction import redact

        last_lines: deque[str] = deque(maxlen=_QUOTED_LINES)
        command = [sys.executable, "-Pum", "riftline.cli.child_process", f"--xcom={xcom_file}"]
        self._child = child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        try:
            # Any user can read a command line, so the credentials go through the pipe.
            with contextlib.suppress(BrokenPipeError):  # the child's last words say why
                print(job.as_json(), file=child.stdin, flush=True)
            for line in child.stdout or ():
                last_lines.append(redact(line.rstrip(), job.options["storage_options"]))
                self.log.info("%s", last_lines[-1])
            child.wait()
        finally:
            _stop(child)
        return child.returncode, "\n".join(last_lines)


def _stop(child: "subprocess.Popen[str]") -> None:
    child.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.communicate(timeout=_GRACE_SECONDS)
    child.kill()
    child.wait()
