"""Which groups are worth a reader's time. summary.json and the API always have all."""

from typing import NamedTuple

from riftline.analyses.registry import ANALYSES
from riftline.declarations.analysis import Sides
from riftline.reporting.conflict_sentences import reading_of
from riftline.reporting.wording import listed
from riftline.results.entries import conflicts_run
from riftline.results.records import AnalysisRecord, GroupRecord, Request, Summary
from riftline.stats.verdict import is_tiny


class Selection(NamedTuple):
    is_signed: bool  # whether hostile ties between accounts bear on the verdict
    runs: list[AnalysisRecord]  # of the papers' analyses that suit this graph
    unsuited: list[AnalysisRecord]  # they need hostile ties between accounts
    groups: list[GroupRecord]  # of `runs`
    tiny: list[GroupRecord]  # the others of `runs`: a handful against a handful

    @property
    def left_out(self) -> str:
        """The sentence that accounts for `unsuited`."""
        if not self.unsuited:
            return ""
        names = listed(dict.fromkeys(run["analysis"] for run in self.unsuited))
        where = " summary.json has their groups." if any(r["groups"] for r in self.unsuited) else ""
        return f"Not shown, for lack of hostile ties between accounts: {names}.{where}"


def select(summary: Summary) -> Selection:
    graph = summary["graph"]
    is_signed = "items" not in graph and reading_of(conflicts_run(summary)) == "signed"

    def suits(entry: Request) -> bool:
        sides = ANALYSES[entry["analysis"]].sides
        return sides is Sides.ONE or (is_signed and sides is not Sides.FOUND)

    selection = Selection(is_signed, [], [], [], [])
    for run in summary["analyses"]:
        if run is not conflicts_run(summary):
            (selection.runs if suits(run) else selection.unsuited).append(run)
    for group in filter(suits, summary["results"]):
        is_minor = len(group["side_sizes"]) > 1 and is_tiny(group, graph)
        (selection.tiny if is_minor else selection.groups).append(group)
    return selection
