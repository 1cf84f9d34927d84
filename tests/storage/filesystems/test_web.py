"""Folders as the index pages of web servers show them."""

import pytest

from tests.support import stores
from tests.support.exports import read, refusal, write

FILES = {
    "sign=-1/part-0.csv": "src,dst\n1,2\n",
    "sign=%2B1/part-0.csv": "src,dst\n2,3\n",
    "sign=%2B1/at 12:00 & #1.csv": "src,dst\n3,4\n",
    "sign=-1_$folder$": "",
}
ROWS = [(1, 2, -1), (2, 3, 1), (3, 4, 1)]
PATHS = [
    "sign=-1/part-0.csv",
    "sign%3d%252B1/part-0.csv",
    "sign=%252B1/at%2012:00%20&amp;%20%231.csv",
]
OTHER_LINKS = ["../", "/", "?C=N;O=D", "#top", "./", "/lake-2/a.csv", "//[host]/", "%2e%2e/"]


@pytest.fixture
def lake(tmp_path):
    with stores.web_server(tmp_path, stores.PlainHandler) as server:
        for name, content in FILES.items():
            write(tmp_path / "data/lake" / name, content)
        yield f"{server.root}/lake"


@pytest.mark.parametrize("tail", ["", "/sign=*", "/sign=*/*.csv", "/**/*.csv"])
def test_escaped_names_keep_their_partitions(lake, tail):
    assert sorted(read(lake + tail).rows) == ROWS


def test_a_partition_may_be_given_in_either_spelling(lake):
    for tail in "sign=-1", "sign%3D-1", "sign%3D-1/part-0.csv":
        assert read(f"{lake}/{tail}").rows == ROWS[:1]


@pytest.mark.parametrize("start", ["", "./", "/lake/", "{}/"])
def test_links_are_followed_as_a_browser_would(tmp_path, lake, start):
    links = [*OTHER_LINKS, *(start.format(lake) + path for path in PATHS)]
    write(tmp_path / "data/lake/index.html", "".join(f'<A HREF="{to}">x</A>' for to in links))
    assert sorted(read(lake).rows) == ROWS


def test_an_index_without_files_is_refused(tmp_path, lake):
    write(tmp_path / "data/lake/index.html", '<a href="./">here</a>')
    assert "found no files" in refusal(lake)
