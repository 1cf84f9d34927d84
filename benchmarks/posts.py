"""python -m benchmarks.posts: time a table of posts on S3 with two workers, and check its sides."""

import io
import os
import sys
from pathlib import Path

import click
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from distributed import LocalCluster

import riftline
from benchmarks.processes import Conditions, time_process
from benchmarks.s3_proxy import proxy_to, s3_server
from riftline.storage.location import Location

_POSTS_PER_FILE, _POSTS_PER_ACCOUNT = 2_000_000, 40
_LOYAL = 0.9  # the share of targets that are drawn from the author's own camp


def posts_file(part: int, count: int) -> bytes:
    """Return posts whose authors' parity is their camp, as is that of their ids.

    Half name a parent, and a quarter list two further posts.
    """
    rng, size = np.random.default_rng(part), min(_POSTS_PER_FILE, count)
    ids = part * size + np.arange(size)

    def in_camp_of(posts: np.ndarray, end: int, loyal: float) -> np.ndarray:
        camp = (posts + (rng.random(len(posts)) > loyal)) % 2
        return np.asarray(2 * (end // 2 * rng.random(len(posts)) ** 2).astype(np.int64) + camp)

    lengths = 2 * (rng.random(size) < 1 / 4)
    quoted = in_camp_of(np.repeat(ids, lengths), count, _LOYAL)
    columns = {
        "id": ids,
        "author": in_camp_of(ids, count // _POSTS_PER_ACCOUNT, 1),
        "parent": pa.array(in_camp_of(ids, count, _LOYAL), mask=rng.random(size) < 1 / 2),
        "quoted": pa.ListArray.from_arrays(np.r_[0, np.cumsum(lengths)], quoted),
    }
    pq.write_table(pa.table(columns), file := io.BytesIO(), 500_000)
    return file.getvalue()


@click.command()
@click.option("--posts", default=40_000_000)
@click.option("--find", default="conflicts")
def main(posts: int, find: str) -> None:
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with s3_server() as port, proxy_to(port) as proxy:
        bucket = Location.parse("s3://riftline", proxy.storage_options)
        bucket.fs.mkdir(bucket.url)
        for part in range(-(-posts // _POSTS_PER_FILE)):
            (bucket / "posts" / f"{part}.parquet").write_bytes(posts_file(part, posts))
        others = set(psutil.Process().children())
        with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
            command = [
                *(Path(sys.executable).with_name("riftline"), "run", (bucket / "posts").url),
                *("--out", (bucket / "out").url, "--find", find, "--source", "author"),
                *("--targets", "parent=+,quoted=+", "--post-id", "id"),
                *("--scheduler", cluster.scheduler_address),
                *(f"--storage-option={key}={value}" for key, value in bucket.options.items()),
            ]
            workers = [each.pid for each in set(psutil.Process().children()) - others]
            click.echo(time_process(command, Conditions(helpers=workers)))
        result = riftline.load((bucket / "out").url, bucket.options)
        click.echo({name: round(value) for name, value in result.summary["seconds"].items()})
        click.echo(f"{result.summary['graph']['edges']:,} ties")
        if len(members := result.table("members").to_pandas()):
            agreeing = (members.node % 2 == members.side).sum()
            right = max(agreeing, len(members) - agreeing) / result.summary["graph"]["nodes"]
            click.echo(f"share right {right:.3f}")


if __name__ == "__main__":
    main()
