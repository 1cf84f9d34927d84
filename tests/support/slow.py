"""Marks as slow the tests that are so by their kind."""

import inspect
import re

import pytest

# These start a server or a browser, or run every analysis.
SLOW_FIXTURES = {"s3", "rclone", "cluster", "browser", "everything", "topic_nights"}
# These start processes or run long searches throughout.
SLOW_PATHS = (
    "tests/deploy/",
    "tests/partitioning/runtime/test_cluster.py",
    "tests/pipeline/airflow/",
    "tests/pipeline/cli/",
    "tests/pipeline/job/test_job.py",
    "tests/pipeline/job/test_real_exports.py",
    "tests/pipeline/job/test_interruptions.py",
    "tests/pipeline/job/test_redaction.py",
    "tests/pipeline/job/test_storage_failures.py",
    "tests/storage/filesystems/test_contract.py",
)
# The helpers that read a public graph or start the command.
SLOW_CALLS = re.compile(r"\b(dataset|dataset_rows|command)\(")


def is_slow(item):
    on_a_server = (
        getattr(item, "callspec", None) and item.callspec.params.get("folder", "disk") != "disk"
    )
    return (
        on_a_server
        or item.nodeid.startswith(SLOW_PATHS)
        or not SLOW_FIXTURES.isdisjoint(item.fixturenames)
        or SLOW_CALLS.search(inspect.getsource(item.function))
    )


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in filter(is_slow, items):
        item.add_marker(pytest.mark.slow)
