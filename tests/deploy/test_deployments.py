"""The deploy files, linted and schema-checked, and their commands run outside containers."""

import contextlib
import datetime
import importlib.metadata
import re
import sys
import tomllib
import urllib.request

import jsonschema
import yaml

import riftline
from riftline.kernels.cache import _cache_root
from riftline.storage.location import Location
from tests.support import services
from tests.support.commands import run_command, run_with_mounts
from tests.support.jobs import FIND, essence, graph_tables, undisturbed, write_export

DEPLOY = services.ROOT / "deploy"
MANIFESTS = DEPLOY / "kubernetes"
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def load(path):
    return yaml.safe_load(path.read_text())


def succeed(command, **env):
    finished = run_command(command, **env)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished


def test_the_dockerfile_passes_hadolint_and_copies_what_exists():
    succeed(["hadolint", DEPLOY / "Dockerfile"])
    copies = re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.MULTILINE)
    sources = {source for copy in copies for source in copy.split()}
    allowed = re.findall(r"^!(.+)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert sources == set(allowed)
    assert all((services.ROOT / source).exists() for source in sources)


def test_the_image_installs_only_extras_that_exist():
    """pip only warns of an unknown one."""
    project = tomllib.loads((services.ROOT / "pyproject.toml").read_text())["project"]
    (extras,) = re.findall(r'pip install .*"\.\[(.+)\]"', DOCKERFILE)
    assert set(extras.split(",")) <= project["optional-dependencies"].keys()


def test_every_image_has_this_version():
    texts = (path.read_text() for path in DEPLOY.rglob("*.yaml"))
    tags = {tag for text in texts for tag in re.findall(r"image: riftline:(\S+)", text)}
    assert tags == {riftline.__version__}


def test_compose_and_kubernetes_files_fit_their_schemas():
    succeed(["check-jsonschema", "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml"])
    standard = MANIFESTS / "nightly.yaml", MANIFESTS / "network-policy.yaml"
    succeed(["kubernetes-validate", "--strict", *standard])


def forbid_unknown_fields(schema):
    """Kubernetes drops a misspelt field silently."""
    if "properties" in schema:
        schema["additionalProperties"] = False
    for inner in [*schema.get("properties", {}).values(), *filter(None, [schema.get("items")])]:
        forbid_unknown_fields(inner)


def test_the_cluster_fits_the_dask_operators_own_schema():
    files = importlib.metadata.files("dask-kubernetes")
    definition = load(next(f for f in files if f.match("crds/daskcluster.yaml")).locate())["spec"]
    (version,) = definition["versions"]
    cluster = load(MANIFESTS / "cluster.yaml")
    assert cluster["apiVersion"] == f"{definition['group']}/{version['name']}"
    assert cluster["kind"] == definition["names"]["kind"]
    schema = version["schema"]["openAPIV3Schema"]["properties"]["spec"]
    forbid_unknown_fields(schema)
    jsonschema.validate(cluster["spec"], schema)


class Loopback(contextlib.ExitStack):
    """Runs a container's command here, with loopback for its hosts and free ports for its own."""

    def __init__(self, folder, **variables):
        super().__init__()
        self._folder = folder
        self.ports = {port: services.free_port() for port in (8786, 8787, 9000)}
        self._changes = {
            r"0\.0\.0\.0|(?<=//)(store|scheduler|riftline-scheduler)(?=:)": "127.0.0.1",
            r"^/data$": str(folder / "data"),
            **{rf"(^|(?<=:)){port}$": str(free) for port, free in self.ports.items()},
            **{rf"\$[{{(]{name}[^)}}]*[)}}]": value for name, value in variables.items()},
        }

    def adapt(self, text):
        for pattern, replacement in self._changes.items():
            text = re.sub(pattern, replacement, text)
        return text

    def environment(self, variables):
        return {name: self.adapt(value) for name, value in variables.items()}

    def start(self, command, variables, port=None):
        if command[:2] == ["dask", "worker"]:
            command = [*command, "--host", "0.0.0.0", "--dashboard-address", "0.0.0.0:0"]
        adapted, log = map(self.adapt, command), self._folder / "log"
        process = self.enter_context(services.running(adapted, log, **self.environment(variables)))
        if port:
            services.wait_for_port(self.ports[port], process)


def test_the_compose_services_run_the_demo(tmp_path):
    compose = load(DEPLOY / "compose.yaml")["services"]
    (tmp_path / compose["store"]["volumes"][0].partition(":/")[2]).mkdir(parents=True)
    with Loopback(tmp_path, STORE_KEY=services.KEY, STORE_SECRET=services.SECRET) as here:
        for name, port in ("store", 9000), ("scheduler", 8786), ("worker", None):
            service = compose[name]
            command = service.get("entrypoint", []) + service["command"]
            here.start(command, service["environment"], port)
        job = compose["job"]
        command, variables = (
            list(map(here.adapt, job["command"])),
            here.environment(job["environment"]),
        )
        succeed(command, **variables)
        assert run_command(command, **variables | {"AWS_SECRET_ACCESS_KEY": "wrong"}).returncode
    assert riftline.load(tmp_path / "data" / "riftline" / "demo").groups


def test_the_cron_job_waits_for_the_exports_marker(tmp_path):
    job = load(MANIFESTS / "nightly.yaml")["spec"]["jobTemplate"]["spec"]
    (waiter,) = job["template"]["spec"]["initContainers"]
    variables = {"EXPORTS": str(tmp_path), "POLL_SECONDS": "0.05"}
    assert {each["name"] for each in waiter["env"]} == variables.keys()
    (log := tmp_path / "log").touch()
    with services.running(waiter["command"], log, **variables) as process:
        services.wait_until(lambda: log.read_text().count("Waiting for") > 1, "two looks")
        marker = log.read_text().splitlines()[0].removeprefix("Waiting for ")
        assert re.fullmatch(rf"{re.escape(str(tmp_path))}/\d{{4}}-\d\d-\d\d/_SUCCESS", marker)
        Location(marker).write_bytes(b"")
        assert process.wait(services.PATIENCE) == 0


def test_the_kubernetes_pods_run_a_night(tmp_path, rclone):
    cluster = load(MANIFESTS / "cluster.yaml")["spec"]
    scheduler, worker = (cluster[role]["spec"]["containers"][0] for role in ("scheduler", "worker"))
    job = load(MANIFESTS / "nightly.yaml")["spec"]["jobTemplate"]["spec"]
    (driver,) = job["template"]["spec"]["containers"]
    variables = {each["name"]: each["value"] for each in driver["env"]} | {"FIND": FIND}
    today = datetime.datetime.now(datetime.UTC).date()
    for night in today, today + datetime.timedelta(1):  # the test may run across midnight
        write_export(rclone.folder(f"exports/{night}"))
    with Loopback(tmp_path, DASK_WORKER_NAME="worker-0") as here:
        here.start(scheduler["args"], {}, 8787)
        health = (
            f"http://127.0.0.1:{here.ports[8787]}{scheduler['readinessProbe']['httpGet']['path']}"
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(health) as answer:
            assert answer.status == 200
        from_operator = {"DASK_SCHEDULER_ADDRESS": variables["SCHEDULER"]}
        here.start(worker["args"], rclone.variables | from_operator)
        succeed(driver["command"], **here.environment(variables) | rclone.variables)
    results = rclone.folder("results")
    assert graph_tables(essence(results / results.names()[-1])) == graph_tables(undisturbed())


READ_ONLY = """
for folder in "$INSTALL" "$SOURCE" "$KERNELS"; do
    mount --bind "$folder" "$folder" && mount -o remount,ro,bind "$folder" || exit 99
done
exec "$@"
"""


def test_a_read_only_install_runs_on_the_kernels_compiled_at_build(tmp_path):
    """Read-only mounts, seen only by the test's own shell, bind even root."""
    succeed([sys.executable, DEPLOY / "compile_kernels.py", "cohesive"])
    write_export(Location.parse(tmp_path / "export"), seed=1)
    job = "riftline", "run", tmp_path / "export", "--out", tmp_path / "out", "--find", "cohesive"
    finished = run_with_mounts(
        READ_ONLY,
        job,
        INSTALL=sys.prefix,
        SOURCE=str(services.ROOT),
        KERNELS=str(_cache_root()),
        NUMBA_DEBUG_CACHE="1",
    )
    assert finished.returncode == 0, finished.stderr
    assert "data loaded" in finished.stdout
    assert "data saved" not in finished.stdout
