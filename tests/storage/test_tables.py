import threading

import pyarrow as pa

from riftline.storage.location import Location
from riftline.storage.tables import read_table, write_table


def test_no_thread_of_arrow_frees_the_bytes_of_a_table(tmp_path, monkeypatch):
    """One that did so while Python exits would abort the process."""
    freed_by = []

    class Watched(bytes):
        def __del__(self):
            freed_by.append(threading.get_ident())

    location = Location.parse(tmp_path / "table.parquet")
    write_table(location, pa.table({str(column): range(1000) for column in range(12)}))
    data = location.read_bytes()
    monkeypatch.setattr(Location, "read_bytes", lambda self: Watched(data))
    for _ in range(200):
        assert len(read_table(location)) == 1000
    assert freed_by == [threading.get_ident()] * 200
