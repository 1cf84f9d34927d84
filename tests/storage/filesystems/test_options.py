import pytest

from riftline.options import Options
from riftline.storage.location import Location

FLAGS = [
    "endpoint_url=http://store",
    "secret=0123",
    "max_concurrency=4",
    'client_kwargs={"region_name": "eu"}',
    "gs.endpoint_url=http://gcs",
    "sftp.port=2222",
    'https.headers={"Authorization": "Bearer x"}',
    'https://example.org={"ssl": false}',
    "s3://open.data.anon=true",
]
S3 = {
    "endpoint_url": "http://store",
    "secret": "0123",
    "max_concurrency": 4,
    "client_kwargs": {"region_name": "eu"},
}
TOKEN = {"headers": {"Authorization": "Bearer x"}}


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("s3://lake/votes", S3),
        ("s3://open.data/votes", S3 | {"anon": True}),
        ("s3://open.data.2/votes", S3),
        ("gcs://lake/votes", {"endpoint_url": "http://gcs"}),
        ("sftp://host/votes", {"port": 2222}),
        ("https://example.org/votes", TOKEN | {"ssl": False}),
        ("https://example.org.uk/votes", TOKEN),
        ("http://example.org/votes", {}),
        ("hdfs://host/votes", S3),
        ("/votes", {}),
    ],
)
def test_each_url_gets_its_own_options(url, expected):
    given = Options.parse({"storage_options": FLAGS}).storage_options
    assert Location.parse(url, given).options == expected


def test_an_azure_container_is_no_secret():
    url = "abfss://votes@lake.dfs.core.windows.net/monday"
    assert str(Location.parse(url)) == url
