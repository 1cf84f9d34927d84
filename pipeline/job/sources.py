"""A job's INPUT: an export to build a graph store from, or an earlier run's store."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.job.capacity import check_size, needs_all_edges, thread_count
from riftline.job.loading import load_workspace
from riftline.options import INPUT, Options, flag
from riftline.partitioning.runtime.scheduler import open_scheduler
from riftline.partitioning.runtime.stages import Monitor, Stages
from riftline.partitioning.stages.building import BuildOptions, Built, build_store
from riftline.partitioning.stages.exporting import copy_store
from riftline.storage.exports import ReadOptions, open_export
from riftline.storage.exports.rows import Export
from riftline.storage.location import Location
from riftline.storage.store.checksums import DamagedError
from riftline.storage.store.graph_store import GraphStore

Source = Export | GraphStore


def open_source(inputs: Any, options: Options) -> Source:
    """`inputs` is a path, URL, glob, table or frame, or a list of them."""
    inputs = list(inputs) if isinstance(inputs, list | tuple) else [inputs]
    if not inputs:
        raise InputError("There is no input. Give at least one file, folder or table.")
    paths = (each for each in inputs if isinstance(each, str | os.PathLike))
    places = [Location.parse(path, options.storage_options) for path in paths]
    stores = [place for place in places if place.url.endswith(".zarr")]
    if not stores:
        reading = ReadOptions(**options.section(INPUT), by=options.by)
        return open_export(inputs, reading, options.storage_options)
    if len(inputs) > 1:
        raise InputError(f"{stores[0]} is a graph store, which must be the only input.")
    if options.by is not None:
        raise InputError(
            f"{stores[0]} is a graph store, which keeps no column for --by. "
            "Leave the option out, or run from the export."
        )
    store = GraphStore.open(stores[0])
    _check_read_options(store, options)
    check_size(store.nodes, store.all_edges, needs_all_edges(options))
    return store


def completed_by(source: Source, options: Options) -> Options:
    """A store with items needs no --items, and its run is the same job with or without it."""
    has_items = isinstance(source, GraphStore) and source.has_items
    return replace(options, items=True) if has_items else options


def make_store(source: Source, stages: Stages, location: Location, options: Options) -> Built:
    if not isinstance(source, GraphStore):
        check = partial(check_size, are_held=needs_all_edges(options))
        build = BuildOptions(options.section(INPUT), options.shards, check)
        return build_store(stages, source, location, build)
    with _blaming_the_input():
        stages.run("copy", copy_store, source, location)
    return Built(GraphStore.open(location))


def workspace_from(inputs: Any, options: Options, monitor: Monitor) -> Workspace:
    """The graph alone, for commands that keep no store."""
    source = open_source(inputs, replace(options, by=None))
    if isinstance(source, GraphStore):
        with _blaming_the_input():
            return load_workspace(source, options)
    with tempfile.TemporaryDirectory(prefix="riftline-") as folder:
        scratch = Location.parse(folder)
        with open_scheduler(None, thread_count(options), scratch) as scheduler:
            stages = Stages(scheduler, scratch, monitor)
            store = make_store(source, stages, scratch / "graph.zarr", options).store
        workspace = load_workspace(store, options)
    workspace.store = None
    return workspace


@contextmanager
def _blaming_the_input() -> Iterator[None]:
    try:
        yield
    except DamagedError as error:
        raise InputError(f"{error} Run from the export again.") from None


def _check_read_options(store: GraphStore, options: Options) -> None:
    stored = store.manifest["read_options"] | {"directed": store.is_directed}
    defaults = Options().section(INPUT)
    for name, value in options.section(INPUT).items():
        if value not in (defaults[name], stored.get(name)):
            given = flag(name) if value is True else f"{flag(name)} {value}"
            raise InputError(
                f"{store.location} was built without {given}, and a store's rows "
                "cannot be read again. Leave the option out, or run from the export."
            )
