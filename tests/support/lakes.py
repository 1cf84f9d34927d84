"""What the tests of lake folders and tables share."""

import contextlib
import uuid

import fsspec

SPARK_PART = "part-00000-0a1b2c3d-0000-4000-8000-0123456789ab.c000.snappy.parquet"


@contextlib.contextmanager
def in_memory(folder):
    """Yield the URL of a copy of a local folder, on a store that counts as remote."""
    fs, url = fsspec.filesystem("memory"), f"memory://{uuid.uuid4().hex}/copy"
    for file in folder.rglob("*"):
        if file.is_file():
            fs.pipe_file(f"{url}/{file.relative_to(folder)}", file.read_bytes())
    try:
        yield url
    finally:
        fs.rm(url, recursive=True)
