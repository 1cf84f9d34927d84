"""Which of a job's storage options belong to a URL. This module imports no filesystem.

Options may stand in a section, named by a scheme (`s3`) or by the start of a URL (`s3://lake`).
The longest name that fits wins. One that stands in no section goes to every URL, unless it is
known as another store's.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Store(NamedTuple):
    schemes: tuple[str, ...]
    option_names: frozenset[str]  # a name that no store lists is passed to all


def _store(schemes: str, option_names: str) -> Store:
    return Store(tuple(schemes.split()), frozenset(option_names.split()))


# Each is named as the extra that installs its filesystem.
STORES = {
    "s3": _store(
        "s3 s3a",
        """anon cache_regions client_kwargs config_kwargs default_block_size default_cache_type
        default_fill_cache endpoint_url fixed_upload_size key max_concurrency password profile
        requester_pays s3_additional_kwargs secret session token use_ssl username version_aware""",
    ),
    "gcs": _store(
        "gs gcs",
        """access block_size cache_timeout consistency default_location endpoint_url project
        requester_pays requests_timeout session_kwargs timeout token version_aware""",
    ),
    "azure": _store(
        "az abfs abfss",
        """account_host account_key account_name anon blocksize client_id client_secret
        connection_string connection_timeout credential default_cache_type default_fill_cache
        location_mode max_concurrency read_timeout sas_token tenant_id timeout version_aware""",
    ),
    "http": _store(
        "http https",
        """allow_redirects auth block_size client_kwargs cookies encoded headers params proxy
        proxy_auth ssl timeout""",
    ),
    "sftp": _store(
        "sftp ssh",
        """allow_agent auth_timeout banner_timeout channel_timeout compress host_key_policy
        key_filename look_for_keys passphrase password pkey port timeout username""",
    ),
}
_STORE_OF_SCHEME = {scheme: name for name, store in STORES.items() for scheme in store.schemes}
_KNOWN_OPTIONS = frozenset().union(*(store.option_names for store in STORES.values()))
# s3fs and HTTP both take `client_kwargs`, and these show that S3 is meant.
_S3_CLIENT_ARGUMENTS = ("aws_", "endpoint_url", "region_name", "use_ssl", "verify")


def store_of(url: str) -> str | None:
    """A key of STORES; None for a local path, a chained URL or any other filesystem."""
    scheme, is_url, _ = url.partition("://")
    return _STORE_OF_SCHEME.get(scheme) if is_url else None


def is_section(name: str) -> bool:
    return name in STORES or name in _STORE_OF_SCHEME or "://" in name


def options_for(url: str, options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options for `url`, without sections."""
    options = options or {}
    if "::" in url.rpartition("://")[0]:
        return dict(options)  # fsspec itself gives each link of a chain its section
    store = store_of(url)
    sections = {n: v for n, v in options.items() if is_section(n) and isinstance(v, Mapping)}
    chosen = {n: v for n, v in options.items() if n not in sections and _may_take(store, n, v)}
    for name in sorted(sections, key=lambda name: ("://" in name, len(name))):
        if _covers(name, url):
            chosen |= sections[name]
    return chosen


def _may_take(store: str | None, name: str, value: Any) -> bool:
    if store == "http" and name == "client_kwargs":
        return not any(argument.startswith(_S3_CLIENT_ARGUMENTS) for argument in value or ())
    return store is None or name in STORES[store].option_names or name not in _KNOWN_OPTIONS


def _covers(section: str, url: str) -> bool:
    if "://" in section:
        return f"{url}/".startswith(f"{section.rstrip('/')}/")
    if store_of(url) == "http":  # a token that is meant for https must not travel in the clear
        return section in ("http", url.partition("://")[0])
    return _STORE_OF_SCHEME.get(section, section) == store_of(url)
