"""A Google connection that only the provider's hook can use, against a token server on loopback."""

import importlib.metadata
import json
import sys

import pytest

from tests.support import stores
from tests.support.commands import run_command

READ = "from riftline.airflow import storage_options_of as of; print(of('federated'))"


class TokenExchange(stores.PlainHandler):
    def do_POST(self):
        offered = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200 if b"subject_token=offered" in offered else 401)
        self.end_headers()
        self.wfile.write(json.dumps({"access_token": "exchanged", "expires_in": 3600}).encode())


def test_the_hook_obtains_the_token(tmp_path):
    if not any(importlib.metadata.distributions(name="apache-airflow-providers-google")):
        pytest.skip("needs apache-airflow-providers-google, which brings over 100 packages")
    (tmp_path / "subject").write_text("offered")
    with stores.web_server(tmp_path, TokenExchange) as server:
        config = {
            "type": "external_account",
            "audience": "a pool of no project",
            "subject_token_type": "urn:ietf:params:oauth:token-type:jwt",
            "token_url": server.root,
            "credential_source": {"file": str(tmp_path / "subject")},
        }
        extra = {"credential_config_file": json.dumps(config), "project": "lake"}
        finished = run_command(
            [sys.executable, "-c", READ],
            AIRFLOW_HOME=str(tmp_path),
            AIRFLOW_CONN_FEDERATED=json.dumps(
                {"conn_type": "google_cloud_platform", "extra": extra}
            ),
        )
    assert "{'token': 'exchanged', 'project': 'lake'}" in finished.stdout, finished.stderr
