"""One job from start to finish: store, analyses, tables, report, and last of all summary.json."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypedDict

import pyarrow as pa

from riftline import __version__
from riftline.analyses.dispatch import check_requests, find_answer, seen_by
from riftline.analyses.workspace import Workspace
from riftline.changes.chain import follow
from riftline.changes.night import Night, open_previous
from riftline.changes.starts import earlier_groups
from riftline.changes.topics import follow_topics
from riftline.errors import InputError, RiftlineError
from riftline.explaining.atlas import make_atlas, write_atlas
from riftline.explaining.membership import Conflict, conflicts_in
from riftline.finished_run import FORMAT_VERSION, Result, load
from riftline.job.answers import all_members, describe
from riftline.job.capacity import MOST_EDGES_SIDE_BY_SIDE, shortage, thread_count
from riftline.job.describing import Descriptions, add_descriptions, open_descriptions
from riftline.job.loading import workspace_for
from riftline.job.monitor import RunMonitor
from riftline.job.redaction import redact
from riftline.job.significance import compare_with_shuffles
from riftline.job.sources import Source, completed_by, make_store, open_source
from riftline.options import ANALYSIS, INPUT, Options
from riftline.partitioning.runtime.scheduler import open_scheduler
from riftline.partitioning.runtime.stages import Stages, Tasks
from riftline.partitioning.runtime.threads import give_way
from riftline.partitioning.stages.exporting import table_names, write_tables
from riftline.reporting.cards import rosters_of
from riftline.reporting.labels import read_labels
from riftline.reporting.page import render_report
from riftline.reporting.verdict import verdict_record
from riftline.reporting.wording import counted
from riftline.results.records import (
    AnalysisRecord,
    DivideRecord,
    GraphRecord,
    GroupRecord,
    InputRecord,
    Request,
    Summary,
)
from riftline.stats.shuffles import expected_triangles
from riftline.storage.conversions import repeat_text
from riftline.storage.filesystems.errors import is_refusal, is_storage_error
from riftline.storage.location import Location, hide_url_secrets
from riftline.storage.output.folder import OutputFolder
from riftline.storage.output.identity import Job, fingerprint
from riftline.storage.output.stamps import Stamps, require_unchanged, take_stamps
from riftline.storage.store import graph_store
from riftline.storage.store.checksums import DamagedError
from riftline.storage.store.parcels import Section, read_sections, write_parcel
from riftline.storage.tables import write_table

log = logging.getLogger("riftline")
_STORE = "graph.zarr"
# A smaller graph would gain little by two analyses at once.
_SIDE_BY_SIDE_EDGES = range(4_000_000, MOST_EDGES_SIDE_BY_SIDE)


class AnalysisStage(TypedDict):
    """What the checkpoint of one analysis holds."""

    analysis: AnalysisRecord
    results: list[GroupRecord]
    divides: list[DivideRecord]
    members: Section
    tables: Stamps


def run(inputs: Any, out: str | os.PathLike[str], **options: Any) -> Result:
    """Run a job, as `riftline run` does, and return its `Result`.

    Args:
        inputs: A path, URL, glob, Arrow table, pandas or Dask frame, or a list of them; or an
            earlier run's graph.zarr.
        out: The folder for the result, as a path or URL.
        **options: The command's flags with underscores, such as `find=["polarity:greedy"]`,
            `seed=1` or `config="job.toml"`. `scheduler` may also be a Dask client or cluster.

    Raises:
        InputError: The input or the options are bad.
        RiftlineError: Something else failed, and a retry may help.
    """
    return run_job(inputs, out, Options.parse(options), RunMonitor())


def run_job(
    inputs: Any, out: str | os.PathLike[str], options: Options, monitor: RunMonitor
) -> Result:
    try:
        return _run_job(inputs, out, options, monitor)
    except Exception as error:
        if out_of_memory := shortage(error):
            raise out_of_memory from error
        if not is_storage_error(error):
            raise
        cause = redact(f"{type(error).__name__}: {error}", options.storage_options)
        raise (InputError if is_refusal(error) else RiftlineError)(
            f"The storage failed ({cause}). Once that is mended, the same job resumes after its "
            "last finished stage."
        ) from error


def _run_job(
    inputs: Any, out: str | os.PathLike[str], options: Options, monitor: RunMonitor
) -> Result:
    location = Location.parse(out, options.storage_options)
    labels = read_labels(_locate(options.labels, options)) if options.labels else None
    previous = open_previous(_locate(options.previous, options)) if options.previous else None
    last_night = previous.night if previous else None
    source = open_source(inputs, options)
    options = completed_by(source, options)
    descriptions = open_descriptions(inputs, source, options)
    job = _identify(source.fingerprint + descriptions.fingerprint, options, last_night)
    with OutputFolder(location).claim(job, options.overwrite) as attempt:
        if attempt is None:
            log.info("%s already holds this job's result", location)
            return load(out, options.storage_options)
        with open_scheduler(options.scheduler, thread_count(options), attempt.scratch) as scheduler:
            stages = Stages(scheduler, attempt.scratch, monitor)
            compute = partial(
                _compute, source, descriptions, stages, attempt.staging, options, last_night
            )
            try:
                summary, members, conflicts, workspace = compute()
            except DamagedError as error:
                log.warning("%s Building everything again.", error)
                attempt.start_over()
                summary, members, conflicts, workspace = compute()
        staging = attempt.staging
        summary["seconds"] = monitor.seconds
        summary["peak_memory_bytes"] = monitor.peak_memory_bytes
        write_table(staging / "members.parquet", members)
        for name, table in follow(previous, summary, members).items():
            write_table(staging / name, table)
        if previous and "topics" in summary:
            follow_topics(previous, summary, staging)
        with monitor.watch("map"):
            rosters = rosters_of(summary, members, conflicts, workspace)
            del members  # The map needs the room.
            earlier = previous.location if previous and last_night else None
            atlas = make_atlas(summary, conflicts, workspace, staging, earlier)
        with monitor.watch("report"), ThreadPoolExecutor(1) as beside:
            written = beside.submit(write_atlas, atlas, workspace, staging) if atlas else None
            page = render_report(summary, rosters, workspace, staging, labels, atlas)
            (staging / "report.html").write_bytes(page.encode())
            if written:
                written.result()
        return Result(location, attempt.publish(dict(summary)))


def _identify(data: str, options: Options, last_night: Night | None) -> Job:
    defaults = Options().section(INPUT, ANALYSIS)
    if options.find is not Options().find:
        # It was spelled out, so the result of an earlier release's default will not do.
        del defaults["find"]
    return Job(
        __version__,
        [FORMAT_VERSION, graph_store.FORMAT_VERSION],
        data,
        options.section(INPUT, ANALYSIS),
        defaults,
        fingerprint(last_night.summary) if last_night else None,
    )


def _compute(
    source: Source,
    descriptions: Descriptions,
    stages: Stages,
    staging: Location,
    options: Options,
    last_night: Night | None,
) -> tuple[Summary, pa.Table, list[Conflict], Workspace]:
    store, grouped = make_store(source, stages, staging / _STORE, options)
    _log_reading(store.manifest["input"])
    if grouped:  # before the whole graph takes up the memory
        from riftline.topics.judging import judge_topics
        from riftline.topics.tables import write_topics

        judged = stages.run("topics", judge_topics, grouped, options)
        stages.discard("grouped")
    workspace = workspace_for(stages, store, options)
    if last_night:
        for view in {workspace, workspace.signed}:
            view.earlier = earlier_groups(last_night, view.typed_ids)
    check_requests(workspace)
    # The workers write the big tables while the driver peels.
    with ThreadPoolExecutor(1, initializer=give_way) as background:
        tables = background.submit(stages.run, "tables", _write_tables, store, staging)
        analysed = _analyse_all(stages, workspace, staging)
        stamps = tables.result()
    summary: Summary = {
        "format_version": FORMAT_VERSION,
        "riftline_version": __version__,
        "input": store.manifest["input"],
        "graph": _graph_facts(store, workspace),
        "results": [entry for each in analysed for entry in each["results"]],
        "divides": [entry for each in analysed for entry in each["divides"]],
        "analyses": [each["analysis"] for each in analysed],
        "options": _without_secrets(options.section(INPUT, ANALYSIS)),
        "seconds": {},
        "peak_memory_bytes": {},
    }
    if options.null_samples:
        summary["significance"] = stages.run(
            "significance", compare_with_shuffles, workspace.signed, summary["results"]
        )
    for each in analysed:
        stamps |= each["tables"]
    require_unchanged(staging, stamps)
    parts = read_sections(stages.scratch, [each["members"] for each in analysed])
    members = all_members(workspace, parts)
    conflicts = conflicts_in(summary, members, workspace)
    add_descriptions(descriptions, stages, workspace, conflicts)
    if grouped:
        with stages.monitor.watch("align"):
            summary["topics"] = write_topics(
                stages.scratch, grouped.groups, judged, conflicts, workspace, staging
            )
    summary["verdict"] = verdict_record(summary)
    workspace.leave_cluster()
    return summary, members, conflicts, workspace


def _analyse_all(stages: Stages, workspace: Workspace, staging: Location) -> list[AnalysisStage]:
    """On a large graph the last analysis runs beside the others, as each has long serial steps."""
    requests = workspace.options.requests

    def analyse(index: int) -> AnalysisStage:
        return stages.run(":".join(requests[index]), _analyse, workspace, index, staging)

    is_worth_it = int(workspace.edge_offsets[-1]) in _SIDE_BY_SIDE_EDGES
    if not (is_worth_it and workspace.threads > 1 and len(requests) > 1):
        return list(map(analyse, range(len(requests))))
    with ThreadPoolExecutor(1) as beside:
        last = beside.submit(analyse, len(requests) - 1)
        return [*map(analyse, range(len(requests) - 1)), last.result()]


def _write_tables(tasks: Tasks, store: graph_store.GraphStore, staging: Location) -> Stamps:
    # Writing the tables checks the store's arrays, so stamps taken before that are of sound files.
    stamps = take_stamps(staging, _STORE)
    stamps.pop(f"{_STORE}/zarr.json", None)  # which each try writes again
    write_tables(tasks, store, staging)
    return stamps | take_stamps(staging, *table_names(store))


def _analyse(tasks: Tasks, workspace: Workspace, index: int, staging: Location) -> AnalysisStage:
    analysis, method = workspace.options.requests[index]
    workspace = seen_by(analysis, workspace)
    answer = find_answer(workspace, analysis, method)
    request = Request(analysis=analysis, method=method)
    results, members = describe(workspace, request, answer.findings)
    parts = []
    for name, table in answer.tables.items():
        labelled = table.add_column(0, "method", repeat_text(method, len(table)))
        parts.append(f"{name}.parquet/part-{index:05}.parquet")
        write_table(staging / parts[-1], labelled)
    return AnalysisStage(
        analysis={**request, "groups": len(results), "note": answer.note, **answer.details},
        results=results,
        divides=answer.divides,
        members=write_parcel(tasks.scratch, f"members/{index}", [members])[0],
        tables=take_stamps(staging, *parts),
    )


def _graph_facts(store: graph_store.GraphStore, workspace: Workspace) -> GraphRecord:
    edges, negative, triangles = (
        store.manifest[k] for k in ("edges", "negative_edges", "triangles")
    )
    facts: GraphRecord = {
        "nodes": store.nodes,
        "edges": edges,
        "negative_edges": negative,
        "triangles": triangles,
        "expected_triangles": expected_triangles(sum(triangles.values()), edges, negative),
    }
    if store.has_items:
        facts["items"] = store.manifest["items"]
    if store.neutral_edges or store.is_directed:
        facts["neutral_edges"] = store.neutral_edges
        facts["neutral_only_nodes"] = store.nodes - len(workspace.signed.ids)
        facts["directed"] = store.is_directed
    return facts


def _log_reading(account: InputRecord) -> None:
    columns = ", ".join(f"{role}={name!r}" for role, name in account["columns"].items() if name)
    dropped = sum(account["rows_dropped"].values())
    read, merged = counted(account["rows_read"], "row"), account["rows_merged"]
    rows = f"read {read}, {merged:,} merged, {dropped:,} dropped"
    log.info("%s", f"{rows}; columns: {columns}" if columns else rows)
    for note in account["notes"]:
        log.info("%s", note)
    for warning in account.get("warnings", []):
        log.warning("%s", warning)


def _without_secrets(options: dict[str, Any]) -> dict[str, Any]:
    return {k: hide_url_secrets(v) if isinstance(v, str) else v for k, v in options.items()}


def _locate(url: str, options: Options) -> Location:
    return Location.parse(url, options.storage_options)
