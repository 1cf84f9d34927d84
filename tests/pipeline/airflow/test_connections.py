"""Connections, read in a process of its own: importing Airflow rearranges a process's logging."""

import json
import sys

import pytest

from tests.support import services
from tests.support.commands import run_command

READ_ALL = """
import json, logging, sys
from riftline.airflow import storage_options_of
heavy = {"dask", "numba", "numpy", "pandas", "pyarrow", "scipy", "zarr"} & set(sys.modules)
found, warnings = {"heavy": sorted(heavy)}, []
logging.getLogger("riftline").addFilter(lambda record: warnings.append(record.getMessage()))
sys.modules["airflow.providers.google.common.hooks.base_google"] = None
for name in sys.argv[2:]:
    try:
        found[name] = storage_options_of(name)
    except Exception as error:
        found[name] = f"{type(error).__name__}: {error}"
open(sys.argv[1], "w").write(json.dumps(found | {"warnings": warnings}))
"""
KEYS = {"login": services.KEY, "password": services.SECRET}
AS_OPTIONS = {"key": services.KEY, "secret": services.SECRET}
LOCAL = "http://127.0.0.1:1"


def connection(conn_type, fields=None, **extra):
    return {"conn_type": conn_type, **(fields or {}), "extra": extra}


TRANSLATED = {
    "aws": (
        connection("aws", KEYS, region_name="eu-west-1", storage_options={"requester_pays": True}),
        AS_OPTIONS | {"client_kwargs": {"region_name": "eu-west-1"}, "requester_pays": True},
    ),
    "own_endpoint": (
        connection(
            "aws",
            KEYS,
            endpoint_url="http://127.0.0.1:2",
            service_config={"s3": {"endpoint_url": LOCAL}},
            verify=False,
        ),
        AS_OPTIONS | {"endpoint_url": LOCAL, "client_kwargs": {"verify": False}},
    ),
    "unsigned": (
        connection("aws", config_kwargs={"signature_version": "unsigned"}),
        {"anon": True},
    ),
    "misspelt": (connection("aws", KEYS | {"host": "lake"}, regoin="eu"), AS_OPTIONS),
    "google": (
        connection("google_cloud_platform", keyfile_dict='{"type": "test"}'),
        {"token": {"type": "test"}},
    ),
    "prefixed": (
        connection("google_cloud_platform", extra__google_cloud_platform__key_path="/key.json"),
        {"token": "/key.json"},
    ),
    "azure": (
        connection("wasb", {"login": "lake", "password": services.SECRET}),
        {"account_name": "lake", "account_key": services.SECRET},
    ),
    "web": (
        connection("http", {"login": "a", "password": "b"}, Accept="text/csv"),
        {"headers": {"Accept": "text/csv", "Authorization": "Basic YTpi"}},
    ),
    "sftp": (
        connection("sftp", {"login": "a", "port": 2222}, key_file="/id"),
        {"username": "a", "port": 2222, "key_filename": "/id"},
    ),
}
NEED_THE_HOOK = "key_secret_name", "credential_config_file", "impersonation_chain"


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    home = tmp_path_factory.mktemp("airflow")
    connections = {name: given for name, (given, _) in TRANSLATED.items()}
    connections |= {f: connection("google_cloud_platform", **{f: "x"}) for f in NEED_THE_HOOK}
    finished = run_command(
        [sys.executable, "-c", READ_ALL, home / "found", *connections],
        AIRFLOW_HOME=str(home),
        **{f"AIRFLOW_CONN_{name.upper()}": json.dumps(c) for name, c in connections.items()},
    )
    assert finished.returncode == 0, finished.stderr
    return json.loads((home / "found").read_text())


def test_the_import_is_light(found):
    assert found["heavy"] == []


@pytest.mark.parametrize("name", TRANSLATED)
def test_a_connection_becomes_storage_options(found, name):
    assert found[name] == TRANSLATED[name][1]


def test_unused_fields_are_named_and_no_others(found):
    (warning,) = found["warnings"]
    assert "misspelt has fields that Riftline does not use: host, regoin." in warning


@pytest.mark.parametrize("field", NEED_THE_HOOK)
def test_without_its_provider_a_connection_never_falls_back_on_the_machine(found, field):
    assert found[field].startswith("InputError")
    assert f"{field}. Install apache-airflow-providers-google" in found[field]
