"""`riftline generate`."""

from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.options import INPUT

_out = click.option("--out", metavar="URL", required=True, help="A new folder for the export.")
_share = click.FloatRange(0, 1)


@click.group("generate", context_settings={"show_default": True})
def command() -> None:
    """Write test graphs as Parquet exports."""


@command.command("posts")
@_out
@option_flags("storage_options")
def posts(out: str, **flags: Any) -> None:
    """Two weeks of invented posts, with two conflicts.

    The second breaks out late. There is a folder for each day from 1 to 14 March 2026.
    _accounts.parquet describes the accounts, and _truth.parquet gives each its camp, or -1.
    """
    from riftline.storage.location import Location
    from riftline.synthetic.demo import demo_graph
    from riftline.synthetic.demo_posts import write_posts
    from riftline.synthetic.writing import check_empty

    folder = Location.parse(out, parse_flags(flags).storage_options)
    check_empty(folder)
    write_posts(folder, demo_graph(), by_day=True)
    click.echo(f"Wrote two weeks of posts to {folder}.")


@command.command("planted")
@_out
@click.option("--nodes", type=click.IntRange(2), default=1000, help="Nodes, camps included.")
@click.option("--camps", "count", type=click.IntRange(1, 64), default=2, help="Planted camps.")
@click.option("--camp-size", type=click.IntRange(1), default=100, help="Nodes in each camp.")
@click.option("--noise", type=_share, default=0.2, help="The model's noise parameter.")
@click.option("--background", type=_share, help="Edge density outside the camps (default: noise).")
@option_flags("seed", "storage_options")
def planted(
    out: str,
    nodes: int,
    count: int,
    camp_size: int,
    noise: float,
    background: float | None,
    **flags: Any,
) -> None:
    """Hostile camps among neutral nodes.

    As in the m-SSBM model of Bonchi et al., two camp members have the edge that their camps call
    for with probability 1 - noise, and the opposite one with noise / 2. Other pairs have an edge
    of random sign with probability --background. _truth.parquet gives each node its camp, or -1.
    """
    from riftline.job.capacity import check_size
    from riftline.storage.location import Location
    from riftline.synthetic.graphs import planted_camps
    from riftline.synthetic.writing import TRUTH, check_empty, write_planted

    options = parse_flags(flags)
    folder = Location.parse(out, options.storage_options)
    check_empty(folder)
    density = noise if background is None else background
    check_size(nodes, int(density * nodes**2 + min(nodes, count * camp_size) ** 2) // 2)
    graph = planted_camps(nodes, count, camp_size, noise, options.seed, background)
    write_planted(folder, graph)
    click.echo(f"Wrote {len(graph.edges.signs):,} edges to {folder}, and the camps to {TRUTH}.")


@command.command("augmented")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@_out
@click.option("--times", type=click.IntRange(1), default=8, help="Dummy nodes for each real one.")
@option_flags(INPUT, "seed", "storage_options")
def augmented(inputs: tuple[str, ...], out: str, times: int, **flags: Any) -> None:
    """A graph plus dummy nodes.

    Each dummy gets the graph's rounded average degree, random neighbours, and the graph's share of
    negative edges.
    """
    from riftline.job.capacity import check_size
    from riftline.job.monitor import RunMonitor
    from riftline.job.sources import workspace_from
    from riftline.storage.location import Location
    from riftline.synthetic.writing import check_empty, write_augmented

    options = parse_flags(flags)
    folder = Location.parse(out, options.storage_options)
    check_empty(folder)
    workspace = workspace_from(inputs, options, RunMonitor()).signed
    check_size(len(workspace.ids) * (times + 1), len(workspace.edges.targets) * (2 * times + 1))
    click.echo(f"Wrote {write_augmented(folder, workspace, times):,} rows to {folder}.")
