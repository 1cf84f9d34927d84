import pytest

from riftline.errors import InputError
from riftline.job.redaction import redact
from riftline.storage.location import Location


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("sftp://ann:hunter2@host/x", "sftp://***@host/x"),
        ("ftp://ann:p@ss/w@host/x", "ftp://***@host/x"),
        ("ftp://ann:a/b+c@host/x", "ftp://***@host/x"),
        ("https://token@host/x", "https://***@host/x"),
        ("at https://host/x.csv?sig=a%2F.b&se=1: gone", "at https://host/x.csv?***: gone"),
        ("url='https://host/x?sig=abc'", "url='https://host/x?***'"),
    ],
)
def test_urls_lose_their_secrets(text, shown):
    assert redact(text) == shown


@pytest.mark.parametrize(
    "url", ["s3://b/part-?.parquet", "s3://b/day=1/ann@home", "http://host:9000/ann@home", "/a:b@c"]
)
def test_other_urls_stay(url):
    assert str(Location.parse(url)) == url


def test_secret_options_are_hidden_at_any_depth_and_others_stay():
    settings = {
        "endpoint_url": "http://store",
        "secret": "top/secret",
        "client_kwargs": {"aws_session_token": "abcdef", "region_name": "eu-west-1"},
        "token": {"private_key": "line\nbreak"},
    }
    text = r"http://store eu-west-1 top/secret top%2Fsecret abcdef line\nbreak"
    assert redact(text, settings) == "http://store eu-west-1" + " ***" * 4


def test_credentials_in_the_environment_are_hidden(monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "hunter2")
    monkeypatch.setenv("AWS_REGION", "eu-west-1")
    assert redact("hunter2 in eu-west-1") == "*** in eu-west-1"


def test_a_location_prints_no_secret():
    location = Location.parse("sftp://ann:hunter2@host/x", {"password": "hunter2"})
    assert "hunter2" not in f"{location} {location!r}"


def test_a_short_secret_does_not_garble_other_words():
    options = {"secret": "test"}
    assert redact("test: latest test_run", options) == "***: latest test_run"


def test_keys_in_an_s3_url_are_refused_without_being_shown():
    with pytest.raises(InputError, match=r"^s3://\*\*\*@bucket/x: .* no credentials"):
        Location.parse("s3://key:top/secret@bucket/x")
