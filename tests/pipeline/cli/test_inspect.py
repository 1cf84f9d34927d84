import re

import numpy as np
import pyarrow as pa
from click.testing import CliRunner

from riftline.cli.commands.inspect import command
from riftline.errors import InputError
from riftline.storage.exports import preview
from tests.support.exports import EDGES, lines, table, write


def inspect(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def entries(result):
    assert result.exception is None
    return {line[:12].strip(): line[12:] for line in result.output.splitlines()}


def test_a_small_export_is_counted_exactly(tmp_path):
    rows = [(*row, "x") for row in [*EDGES, (7, 7, 1)]]
    file = write(tmp_path / "a.parquet", table(rows, ["From", "To", "vote", "remark"]))
    shown = entries(inspect(tmp_path))
    assert re.fullmatch(r"1 \(.*B\) Parquet", shown["files"])
    assert shown[""] == str(file)
    assert (shown["source"], shown["sign"]) == ("column 'From'", "column 'vote'")
    assert shown["not used"] == "'remark'"
    assert set(shown["sign values"].split(", ")) == {"'1' (3)", "'-1' (3)"}
    assert shown["rows"] == "6: 2 positive, 3 negative, 1 dropped (loop)"
    assert shown["graph"] == "5 nodes and up to 5 edges"
    assert "MiB on the driver" in shown["memory"]
    assert "warning" not in shown


def test_sign_values_are_shown_before_the_refusal(tmp_path):
    file = write(tmp_path / "a.csv", "src,dst,sign\na,b,like\nb,c,\x1b[2Jblock\n")
    result = inspect(file)
    assert isinstance(result.exception, InputError)
    assert "'like' (1)" in result.output
    assert "\x1b" not in result.output
    mapped = inspect(file, "--sign-map", "like=+,\x1b[2Jblock=-")
    assert entries(mapped)["rows"] == "2: 1 positive, 1 negative"


def test_a_large_export_is_estimated_from_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(preview, "SAMPLE_ROWS", 8000)
    ends = np.random.default_rng(0).integers(0, 20_000, (10, 2, 10_000))
    for index, (src, dst) in enumerate(ends):
        write(tmp_path / f"{index}.parquet", pa.table({"src": src, "dst": dst}))
    shown = entries(inspect(tmp_path))
    assert (shown["rows"], shown["sample"][:6]) == ("about 100,000", "8,000:")
    nodes, edges = (int(n.replace(",", "")) for n in re.findall(r"[\d,]+", shown["graph"]))
    assert 18_000 < nodes < 22_000
    assert 99_000 < edges <= 100_000


def test_too_little_memory_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.setenv("RIFTLINE_MEMORY_LIMIT", "1MiB")
    shown = entries(inspect(write(tmp_path / "a.csv", lines())))
    assert "1.00 MiB" in shown["memory"]
    assert "refused" in shown["warning"]


def test_a_missing_sign_column_is_pointed_out(tmp_path):
    file = write(tmp_path / "a.csv", "src,dst,polarity\n" + lines())
    assert "--sign polarity" in str(inspect(file).exception)
    assert entries(inspect(file, "--sign", "none"))["sign"].startswith("no column")
