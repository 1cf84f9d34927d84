"""Airflow connections as fsspec options.

A job runs in other processes, so it gets plain values. Where a connection only says how to obtain
credentials, the provider's hook obtains them. They expire, which a retry mends.
"""

import base64
import importlib
import json
import logging
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from airflow.sdk import Connection, conf

from riftline.errors import InputError

log = logging.getLogger("riftline")
Settings = dict[str, Any]


class _Fields:
    """A connection's fields. Each is taken once, so that those left over can be reported."""

    def __init__(self, connection: Connection) -> None:
        self.conn_id = connection.conn_id
        prefix = f"extra__{connection.conn_type}__"  # as Airflow's forms used to store them
        extra = connection.extra_dejson
        fields = {name.removeprefix(prefix): value for name, value in extra.items()} | {
            name: value for name, value in extra.items() if not name.startswith(prefix)
        }
        for name in "host", "port", "schema", "login", "password":
            fields[name] = getattr(connection, name) or fields.get(name)
        self.unused = {name: value for name, value in fields.items() if value not in (None, "")}

    def take(self, *names: str) -> Any:
        """The first of these that is set."""
        values = [self.unused.pop(name) for name in names if name in self.unused]
        return values[0] if values else None

    def among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.unused.get(name)]

    def hook(self, path: str, provider: str, reason: str) -> Any:
        module, _, name = path.rpartition(".")
        try:
            return getattr(importlib.import_module(module), name)(self.conn_id)
        except ImportError:
            raise InputError(
                f"Connection {self.conn_id} needs Airflow's own hook, as it has {reason}. "
                f"Install apache-airflow-providers-{provider}."
            ) from None


def storage_options_of(conn_id: str) -> dict[str, Any]:
    """Return the fsspec options that an Airflow connection stands for.

    Args:
        conn_id: The connection's id. docs/airflow.md lists the fields that are used.
    """
    return resolve(conn_id).settings


class Resolved(NamedTuple):
    store: str | None  # the kind of store that the connection opens; None for any
    settings: Settings


def resolve(conn_id: str) -> Resolved:
    connection = Connection.get(conn_id)
    fields = _Fields(connection)
    store, translate = _TYPES.get(connection.conn_type or "", (None, _generic))
    passed_on = dict(fields.take("storage_options") or {})
    settings = _given(translate(fields))
    if fields.unused:
        log.warning(
            "Connection %s has fields that Riftline does not use: %s. Its extra "
            "`storage_options` is passed to the filesystem as it is.",
            conn_id,
            ", ".join(sorted(fields.unused)),
        )
    return Resolved(store, settings | passed_on)


def _given(settings: Settings) -> Settings:
    return {name: value for name, value in settings.items() if value not in (None, {})}


_AWS_ROLE_FIELDS = (
    "role_arn",
    "assume_role_method",
    "assume_role_kwargs",
    "external_id",
    "assume_role_with_saml",
    "assume_role_with_web_identity_federation",
    "assume_role_with_web_identity_federation_audience",
    "assume_role_with_web_identity_token_file",
)


def _aws(fields: _Fields) -> Settings:
    session = fields.take("session_kwargs") or {}
    fields.unused = {**session, **fields.unused}
    s3 = dict((fields.take("service_config") or {}).get("s3", {}))
    config = dict(fields.take("config_kwargs") or {})
    if proxy := s3.pop("proxy-uri", None):
        config["proxies"] = {"http": proxy, "https": proxy}
    endpoint = fields.take("endpoint_url")
    settings = {
        "key": fields.take("login", "aws_access_key_id"),
        "secret": fields.take("password", "aws_secret_access_key"),
        "token": fields.take("aws_session_token"),
        "profile": fields.take("profile_name"),
        "endpoint_url": s3.pop("endpoint_url", endpoint),
        "client_kwargs": _given({name: fields.take(name) for name in ("region_name", "verify")}),
        "config_kwargs": config,
    }
    fields.unused |= {f"service_config.s3.{name}": value for name, value in s3.items()}
    if config.get("signature_version") == "unsigned":
        del config["signature_version"]
        return settings | {"anon": True}
    if fields.among(["role_arn"]) or conf.get("aws", "session_factory", fallback=None):
        path = "airflow.providers.amazon.aws.hooks.base_aws.AwsBaseHook"
        keys = fields.hook(path, "amazon", "a role_arn or a session factory").get_credentials()
        fields.take(*_AWS_ROLE_FIELDS)
        settings |= {"key": keys.access_key, "secret": keys.secret_key, "token": keys.token}
        settings["profile"] = None
    return settings


# With any of these, a key alone would run the job as someone else.
_GOOGLE_IDENTITY_FIELDS = (
    "credential_config_file",
    "idp_issuer_url",
    "impersonation_chain",
    "key_secret_name",
    "quota_project_id",
)
_GOOGLE_HOOK_FIELDS = ("client_id", "client_secret", "idp_extra_params", "key_secret_project_id")


def _google(fields: _Fields) -> Settings:
    key = fields.take("keyfile_dict")
    path = fields.take("key_path")
    token = json.loads(key) if isinstance(key, str) else key or path
    if fields.take("is_anonymous"):
        token = "anon"
    elif reasons := fields.among(_GOOGLE_IDENTITY_FIELDS):
        hook = "airflow.providers.google.common.hooks.base_google.GoogleBaseHook"
        credentials = fields.hook(hook, "google", reasons[0]).get_credentials()
        credentials.refresh(importlib.import_module("google.auth.transport.requests").Request())
        fields.take(*_GOOGLE_IDENTITY_FIELDS, *_GOOGLE_HOOK_FIELDS, "scope")
        token = credentials.token
    return {
        "token": token,
        "project": fields.take("project", "gcs.project-id"),
        "endpoint_url": fields.take("gcs.endpoint"),
        "requester_pays": fields.take("gcs.requester-pays"),
    }


def _azure(fields: _Fields) -> Settings:
    identities = "managed_identity_client_id", "workload_identity_tenant_id"
    if chosen := fields.among([*identities, "workload_identity_client_id"]):
        raise InputError(
            f"Connection {fields.conn_id} sets {chosen[0]}, which cannot be handed to another "
            "process. Set AZURE_CLIENT_ID and AZURE_TENANT_ID where the job runs instead."
        )
    if text := fields.take("connection_string"):
        return {"connection_string": text}
    host = (fields.take("host") or "").removeprefix("https://").rstrip("/")
    settings = {
        "account_name": fields.take("account_name") or host.partition(".")[0] or None,
        "account_host": fields.take("account_host") or (host if "." in host else None),
        "sas_token": fields.take("sas_token"),
        "anon": fields.take("anon"),
    }
    if tenant := fields.take("tenant_id"):
        principal = {"client_id": fields.take("login"), "client_secret": fields.take("password")}
        return settings | principal | {"tenant_id": tenant}
    login = fields.take("login")
    return settings | {
        "account_name": settings["account_name"] or login,
        "account_key": fields.take("shared_access_key", "account_key", "password"),
    }


def _http(fields: _Fields) -> Settings:
    """As for Airflow's own HTTP hook, the extras are headers."""
    login, password = fields.take("login"), fields.take("password")
    not_headers = {"host", "port", "schema", "cert", "proxies", "proxy", "timeout", "verify"}
    names = [n for n, v in fields.unused.items() if isinstance(v, str) and n not in not_headers]
    headers = {name: fields.take(name) for name in names}
    if login:
        pair = f"{login}:{password or ''}".encode()
        headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
    return {"headers": headers}


def _sftp(fields: _Fields) -> Settings:
    return _generic(fields) | {
        "port": fields.take("port"),
        "key_filename": fields.take("key_file"),
        "passphrase": fields.take("private_key_passphrase"),
    }


def _generic(fields: _Fields) -> Settings:
    return {"username": fields.take("login"), "password": fields.take("password")}


_TYPES: dict[str, tuple[str | None, Callable[[_Fields], Settings]]] = {
    "aws": ("s3", _aws),
    "s3": ("s3", _aws),
    "google_cloud_platform": ("gcs", _google),
    "adls": ("azure", _azure),
    "wasb": ("azure", _azure),
    "http": ("http", _http),
    "https": ("http", _http),
    "sftp": ("sftp", _sftp),
    "ssh": ("sftp", _sftp),
}
