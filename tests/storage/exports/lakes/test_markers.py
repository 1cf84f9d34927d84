import pytest
from deltalake import write_deltalake

from riftline.errors import InputError, RiftlineError
from riftline.storage.exports.lakes.days import why_incomplete
from riftline.storage.location import Location
from tests.support.exports import EDGES, NAMES, read, refusal, table, write
from tests.support.lakes import SPARK_PART, in_memory


@pytest.mark.parametrize(
    ("log", "part", "name"),
    [
        (".hoodie/hoodie.properties", "2024/03/01", "Hudi"),
        ("metadata/00001-a.metadata.json", "data/0011/1101/0110/10001111", "Iceberg"),
        ("_delta_log/0.json", "x7Qk/day=1", "Delta"),
        ("_spark_metadata/0", "day=1/hour=2", "streaming"),
    ],
)
def test_a_part_of_a_table_is_refused_at_any_depth(tmp_path, log, part, name):
    write(tmp_path / "kind=votes" / log, "{}")
    write(tmp_path / "kind=votes" / part / "a.parquet", table())
    with in_memory(tmp_path) as url:
        for top in tmp_path, url:
            for given in part, f"{part}/a.parquet", f"{part}/*", "**/a.parquet":
                message = refusal(f"{top}/kind=votes/{given}")
                assert f"{top}/kind=votes is a" in message
                assert name in message
    (tmp_path / "link").symlink_to(tmp_path / "kind=votes" / part)
    assert name in refusal(tmp_path / "link")


def test_a_copied_partition_of_a_hudi_table_is_known_by_its_own_marker(tmp_path):
    write(tmp_path / "a.parquet", table())
    write(tmp_path / ".hoodie_partition_metadata", "")
    assert "Hudi" in refusal(tmp_path)


@pytest.mark.parametrize("work", ["_temporary/0/task_1/b", "__magic_job-1/b", "b._COPYING_"])
def test_a_half_written_export_is_worth_a_retry(tmp_path, work):
    write(tmp_path / "night/a.parquet", table())
    write(tmp_path / "night" / work, table())
    with in_memory(tmp_path) as url:
        for given in tmp_path, tmp_path / "night", url:
            with pytest.raises(RiftlineError, match="half written") as failure:
                read(given)
            assert failure.value.exit_code == 1
    # An append leaves the marker of the job before it.
    write(tmp_path / "night/_SUCCESS", "")
    found = read(tmp_path)
    assert found.rows == EDGES
    assert f"at work in {tmp_path}/night/{work.partition('/')[0]}," in found.warnings


def test_work_beside_a_chosen_part_is_a_warning(tmp_path):
    write(tmp_path / "day=1/a.parquet", table())
    assert read(tmp_path).warnings == ""
    write(tmp_path / ".spark-staging-1/day=2/a.parquet", table())
    write(tmp_path / "README", "")
    write(tmp_path / "z._COPYING_", "")
    write(tmp_path / "_SUCCESS", "")
    for work in ".spark-staging-1", "z._COPYING_":
        assert f"at work in {tmp_path}/{work}," in read(tmp_path).warnings
    write(tmp_path / "_temporary/0/b", table())
    for given in "day=1", "day=1/a.parquet", "*/*.parquet":
        assert "_temporary" in read(tmp_path / given).warnings


DAY = "date=2024-03-01"


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ([], "no files yet"),
        (["_SUCCESS", f"date=2024-02-29/{SPARK_PART}"], "no files yet"),
        (["_SUCCESS", f"{DAY}/{SPARK_PART}"], None),
        ([f"{DAY}/{SPARK_PART}", f"{DAY}/.{SPARK_PART}.crc"], None),
        ([f"{DAY}/hour=1/{SPARK_PART}"], None),
        (["_SUCCESS", f"{DAY}/{SPARK_PART}", "_temporary/0/a"], "_temporary"),
        ([f"{DAY}/{SPARK_PART}", f"{DAY}/_temporary/0/a"], "_temporary"),
        ([f"{DAY}/{SPARK_PART}", ".spark-staging-1/a"], ".spark-staging-1"),
        (["_SUCCESS", f"{DAY}/part-0.parquet"], "no _SUCCESS"),
        ([f"{DAY}/_SUCCESS", f"{DAY}/part-0.parquet"], None),
    ],
)
def test_a_day_is_whole_once_its_writer_has_finished(tmp_path, files, reason):
    for name in files:
        write(tmp_path / "lake" / name, "")
    found = why_incomplete(Location.parse(tmp_path / "lake"), "date", "2024-03-01")
    assert found is None if reason is None else reason in found


def test_a_day_of_a_table_is_whole_once_it_is_committed(tmp_path):
    rows = table([(*row, "2024-03-01") for row in EDGES], [*NAMES, "date"])
    write_deltalake(tmp_path, rows, partition_by="date")
    write(tmp_path / "date=2024-03-02" / SPARK_PART, table())
    lake = Location.parse(tmp_path)
    assert why_incomplete(lake, "date", "2024-03-01") is None
    assert "no rows of 2024-03-02" in why_incomplete(lake, "date", "2024-03-02")
    with pytest.raises(InputError, match="not partitioned by day"):
        why_incomplete(lake, "day", "2024-03-01")
