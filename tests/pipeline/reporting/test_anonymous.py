"""`riftline report --anonymous`."""

import copy
import re
from pathlib import Path

import pyarrow as pa
import pytest
from click.testing import CliRunner

import riftline
from riftline.cli.commands.report import command
from riftline.reporting.anonymous import without_quotations


def report(*arguments):
    CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("run", ["described", "everything"])
def test_no_id_and_no_name_is_left(request, tmp_path, run):
    result, names = request.getfixturevalue(run), r"user_\d|island_|José|longlong|gnp\.exe|WWWW"
    report(result.out, "--anonymous", "--to", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert re.search(names, Path(result.out, "report.html").read_text("utf-8"))
    assert not re.findall(names, page.rpartition("<script>")[0])
    assert "Anonymous" in page
    assert ("#left" in page) == (run == "described")


def test_terms_notes_and_options_that_quote_an_account_go_too(described):
    summary = copy.deepcopy(described.summary)
    summary["input"] |= {"notes": ["'Left' is odd."], "warnings": ["'Left' is odd."]}
    summary["options"]["exclude"] = ["Left"]
    cleaned = str(without_quotations(summary, pa.array(["Left"]), None))
    assert ("'#left'" in cleaned, "Left" in cleaned, "'#right'" in cleaned) == (False, False, True)


def test_it_never_replaces_the_runs_own_report(described):
    with pytest.raises(riftline.InputError, match="--to"):
        report(described.out, "--anonymous")
