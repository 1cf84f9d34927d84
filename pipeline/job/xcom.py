"""What an Airflow task hands on. A pod has no Airflow, so this stands outside riftline.airflow."""

from collections.abc import Mapping
from typing import Any

_TOP_GROUP_FIELDS = ("analysis", "method", "objective", "side_sizes", "polarity", "one_sided")


def xcom_of(out: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The XCom of both operators, from summary.json. An older result has no verdict or alarm."""
    tops = (entry for entry in summary["results"] if entry["rank"] == 1)
    return {
        "out": out,
        "report": f"{out}/report.html",
        "verdict": summary.get("verdict"),
        "alarm": summary.get("alarm"),
        "topics": summary.get("topics"),
        "graph": summary["graph"],
        "results": [{name: entry.get(name) for name in _TOP_GROUP_FIELDS} for entry in tops],
    }
