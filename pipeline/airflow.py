"""Riftline as an Airflow 3 task. Airflow parses DAG files often, so this imports nothing heavy."""

import contextlib
import dataclasses
import json
import os
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseOperator, Connection
from airflow.sdk.exceptions import AirflowException, AirflowFailException

from riftline.errors import InputError
from riftline.options import Options

if TYPE_CHECKING:
    from airflow.sdk import Context

__all__ = ["RiftlineOperator", "storage_options_of"]

# Time to finish running tasks and release the lease. A killed job resumes all the same.
_GRACE_SECONDS = 25
_QUOTED_LINES = 3
_HEADLINE_FIELDS = ("analysis", "method", "objective", "side_sizes", "polarity", "one_sided")

Path = str | os.PathLike[str]


class RiftlineOperator(BaseOperator):
    """Runs `riftline run` as a child process, and returns its headline figures as the XCom.

    `options` takes the keywords of `riftline.run`, such as `{"find": "polarity", "seed": 1}`.
    `conn_id` names the connection that opens `inputs`, `out` and `previous`.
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
        inputs: Path | Sequence[Path],
        out: Path,
        previous: Path | None = None,
        scheduler: str | None = None,
        options: Mapping[str, Any] | None = None,
        conn_id: str | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.inputs = inputs
        self.out = out
        self.previous = previous
        self.scheduler = scheduler
        self.options = dict(options or {})
        self.conn_id = conn_id
        self._child: subprocess.Popen[str] | None = None

    def execute(self, context: "Context") -> dict[str, Any]:
        from riftline.finished_run import load

        try:
            options = self._job_options()
        except InputError as error:
            raise AirflowFailException(str(error)) from None
        code, last_words = self._run(options)
        if code == InputError.exit_code:
            raise AirflowFailException(last_words)  # which Airflow does not retry
        if code:
            ending = f"was ended by signal {-code}" if code < 0 else f"failed with exit code {code}"
            raise AirflowException(f"Riftline {ending}. A retry resumes it.\n{last_words}")
        result = load(str(self.out), options.storage_options)
        return _headlines(result.out, result.summary)

    def on_kill(self) -> None:
        # Airflow calls this from a signal handler, so it must not wait on `execute`.
        if self._child is not None:
            self._child.terminate()

    def _job_options(self) -> Options:
        named = {"previous": self.previous, "scheduler": self.scheduler}
        options = Options.parse(self.options | {name: str(v) for name, v in named.items() if v})
        if not self.conn_id:
            return options
        settings = storage_options_of(self.conn_id) | dict(options.storage_options or {})
        return dataclasses.replace(options, storage_options=settings)

    def _run(self, options: Options) -> tuple[int, str]:
        from riftline.job.redaction import redact

        inputs = self.inputs if isinstance(self.inputs, list | tuple) else [self.inputs]
        last_lines: deque[str] = deque(maxlen=_QUOTED_LINES)
        # Any user can read a command line. This file has no name, and only the child inherits it.
        with tempfile.TemporaryFile() as config:
            config.write(_as_toml(options).encode())
            config.seek(0)
            flags = [f"--config=/dev/fd/{config.fileno()}", f"--out={self.out}"]
            self._child = child = subprocess.Popen(
                [
                    sys.executable,
                    "-Pum",
                    "riftline.cli.child_process",
                    "run",
                    *flags,
                    "--",
                    *map(str, inputs),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[config.fileno()],
                encoding="utf-8",
                errors="replace",
            )
        try:
            for line in child.stdout or ():
                last_lines.append(redact(line.rstrip(), options.storage_options))
                self.log.info("%s", last_lines[-1])
            child.wait()
        finally:
            _stop(child)
        return child.returncode, "\n".join(last_lines)


def storage_options_of(conn_id: str) -> dict[str, Any]:
    """The fsspec options that an Airflow connection stands for; docs/airflow.md has the fields."""
    connection = Connection.get(conn_id)
    extra = connection.extra_dejson
    if unsupported := sorted({"role_arn", "impersonation_chain"} & {k for k in extra if extra[k]}):
        raise InputError(
            f"Connection {conn_id} sets {unsupported[0]}, but Riftline cannot switch identity. "
            "Give the connection keys of its own, or give the machine the role."
        )
    if connection.conn_type == "google_cloud_platform":
        key = extra.get("keyfile_dict")
        token = json.loads(key) if key and isinstance(key, str) else key or extra.get("key_path")
        settings = {"token": token, "project": extra.get("project")}
    elif connection.conn_type in ("aws", "s3"):
        region = extra.get("region_name")
        settings = {
            "key": connection.login or extra.get("aws_access_key_id"),
            "secret": connection.password or extra.get("aws_secret_access_key"),
            "token": extra.get("aws_session_token"),
            "profile": extra.get("profile_name"),
            "endpoint_url": extra.get("endpoint_url"),
            "client_kwargs": {"region_name": region} if region else None,
            "config_kwargs": extra.get("config_kwargs"),
        }
    else:
        settings = {"username": connection.login, "password": connection.password}
    given = {name: value for name, value in settings.items() if value}
    return given | dict(extra.get("storage_options", {}))


def _stop(child: "subprocess.Popen[str]") -> None:
    child.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.communicate(timeout=_GRACE_SECONDS)
    child.kill()
    child.wait()


def _headlines(out: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    tops = (entry for entry in summary["results"] if entry["rank"] == 1)
    return {
        "out": out,
        "report": f"{out}/report.html",
        "graph": summary["graph"],
        "results": [{name: entry.get(name) for name in _HEADLINE_FIELDS} for entry in tops],
    }


def _as_toml(options: Options) -> str:
    values = ((field, getattr(options, field.name)) for field in dataclasses.fields(options))
    return "".join(f"{f.name} = {_toml(value)}\n" for f, value in values if value != f.default)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml(str(k))} = {_toml(v)}" for k, v in value.items() if v is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON spells text, numbers and booleans as TOML does, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
