"""An operator's arguments, from whatever templates and XComs made of them."""

import ast
import contextlib
import datetime
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from airflow.sdk import BaseOperator

from riftline.errors import InputError

Path = str | os.PathLike[str]

# How an ObjectStoragePath prints its connection. These stores take no user name in a URL.
_CONNECTION_IN_URL = re.compile(r"(s3a?|gc?s)://([^/@:]+)@(.*)", re.DOTALL)


class RendersValues(BaseOperator):
    """Jinja prints every value as text. This gives back the lists, mappings and None."""

    def render_template(self, content: Any, *args: Any, **kwargs: Any) -> Any:
        rendered = super().render_template(content, *args, **kwargs)
        is_template = isinstance(content, str) and content.lstrip().startswith(("{{", "{%"))
        if is_template and isinstance(rendered, str):
            value = _literal(rendered)
            if isinstance(value, list | tuple | dict) or rendered == "None":
                return value
        return rendered


@dataclass
class Job:
    """What `riftline.cli.child_process` is told to do."""

    inputs: list[str] = field(default_factory=list)
    out: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    connections: dict[str, str] = field(default_factory=dict)  # of the URLs that name their own

    @classmethod
    def of(cls, inputs: Any, out: Any, options: Any, **named: Any) -> "Job":
        """The `named` options win over those in `options`, unless they are empty."""
        given = _literal(options) if isinstance(options, str) else options
        if not isinstance(given, Mapping | None):
            raise InputError(
                f"`options` is a {type(given).__name__}. Give a mapping, such as {{'seed': 1}}."
            )
        job = cls(options={**(given or {}), **{n: value for n, value in named.items() if value}})
        job.inputs = [job._url("inputs", each) for each in _flattened(inputs)]
        job.out = job._url("out", out)
        for name, value in job.options.items():
            if isinstance(value, str) or hasattr(value, "conn_id"):  # any such may be a URL
                job.options[name] = job._url(name, value)
        return job

    def as_json(self) -> str:
        request = {"inputs": self.inputs, "out": self.out, "options": self.options}
        return json.dumps(request, default=_plain)

    def _url(self, argument: str, path: Any) -> str:
        if not isinstance(path, str | os.PathLike) and not hasattr(path, "conn_id"):
            raise InputError(
                f"`{argument}` holds a {type(path).__name__}, where a path or URL is needed. "
                "Check the template, or what the task before returned."
            )
        url = str(path)
        if conn_id := getattr(path, "conn_id", None):
            url = url.replace(f"://{conn_id}@", "://", 1)
        elif found := _CONNECTION_IN_URL.fullmatch(url):
            conn_id, url = found[2], f"{found[1]}://{found[3]}"
        if conn_id:
            self.connections[url] = conn_id
        return url


def _literal(text: str) -> Any:
    """The value that `text` spells in JSON or Python, or else `text`."""
    for parse in json.loads, ast.literal_eval:
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return parse(text.strip())
    return text


def _flattened(inputs: Any) -> Iterator[Any]:
    """A mapped task's output is a lazy sequence, and each of its entries may be a list."""
    if isinstance(inputs, Iterable) and not isinstance(inputs, str | bytes | Mapping):
        for each in inputs:
            yield from _flattened(each)
    else:
        yield inputs


def _plain(value: Any) -> Any:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) else str(value)
