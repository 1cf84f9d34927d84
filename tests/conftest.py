import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, settings

import riftline
from riftline.storage.location import Location
from tests.support import posts, services, topics
from tests.support.names import SCRIPT
from tests.support.slow import pytest_collection_modifyitems  # noqa: F401  (a hook)

pytest.register_assert_rewrite("tests.support.jobs")

os.environ.update(services.NO_DEFAULT_CREDENTIALS)
# Many tests start Python, and without bytecode each start takes three times as long.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# The first example of a test also compiles its kernels, so there is no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    """moto's S3 server. `s3.folder()` is a new Location on it."""
    with services.moto_server(tmp_path_factory.mktemp("moto")) as server:
        yield server


@pytest.fixture(scope="session")
def rclone(tmp_path_factory):
    with services.rclone_server(tmp_path_factory.mktemp("rclone")) as server:
        yield server


@pytest.fixture(params=["disk", "s3"])
def folder(request, tmp_path):
    """An empty Location on each kind of store. Parametrize it indirectly to add "rclone"."""
    if request.param == "disk":
        return Location.parse(tmp_path / "store")
    return request.getfixturevalue(request.param).folder()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers. They get their credentials from the job's storage options."""
    with services.DaskCluster(tmp_path_factory.mktemp("dask")) as started:
        started.add_workers(2)
        yield started


@pytest.fixture(scope="session")
def described(tmp_path_factory):
    """A second night of posts, with terms, attributes and labels that hold markup."""
    folder = tmp_path_factory.mktemp("described")
    pq.write_table(posts.attributes(), folder / "attributes.parquet")
    names = {"id": ["user_3", "user_4", "user_5", "user_6"], "name": ["José", SCRIPT, "Al", "Al"]}
    pq.write_table(pa.table(names), folder / "labels.parquet")
    options = posts.READING | {
        name: folder / f"{name}.parquet" for name in ("attributes", "labels")
    }
    riftline.run(posts.posts(seed=1), folder / "old", **posts.READING)
    return riftline.run(
        posts.posts(), folder / "new", describe="tags", previous=folder / "old", **options
    )


@pytest.fixture(scope="session")
def topic_nights(tmp_path_factory):
    """Three nights with --by. On the last, one topic turns hostile and another calms down."""
    folder, nights = tmp_path_factory.mktemp("topics"), []
    for day in range(3):
        table, previous = topics.night(day, has_turned=day == 2), nights[-1].out if day else None
        out = folder / f"2026-03-0{day + 1}"
        nights.append(riftline.run(table, out, previous=previous, **topics.OPTIONS))
    return nights
