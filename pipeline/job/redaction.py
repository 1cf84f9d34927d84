"""Keeping credentials out of everything that is shown or stored."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote

from riftline.storage.location import HIDDEN, hide_url_secrets

_SECRET_NAME = re.compile(
    r"secret|passw|passphrase|token|credential|signature|authorization|cookie|connection_string"
    r"|(^|[_-])(key|key_id|pwd|auth)$|customerkey",
    re.IGNORECASE,
)
_CREDENTIAL_VARIABLES = ("AWS_", "AZURE_", "FSSPEC_", "GCS", "GOOGLE_", "RIFTLINE_")
# A shorter secret is hidden only as a whole word: "test" must not garble "latest".
_SHORTEST_UNMISTAKABLE = 12
# What gcsfs takes as `token` to choose a way of signing in.
_NO_SECRETS = {"", "anon", "browser", "cache", "cloud", "google_default"}


def redact(text: str, storage_options: Mapping[str, Any] | None = None) -> str:
    """`text` without secret storage options, credentials from the environment or URL secrets."""
    variables = {n: v for n, v in os.environ.items() if n.startswith(_CREDENTIAL_VARIABLES)}
    secrets = {*_secrets(storage_options), *_secrets(variables)} - _NO_SECRETS
    for secret in sorted(secrets, key=len, reverse=True):
        spellings = "|".join(map(re.escape, (secret, quote(secret, safe=""), repr(secret)[1:-1])))
        is_short = len(secret) < _SHORTEST_UNMISTAKABLE
        text = re.sub(rf"(?<!\w)(?:{spellings})(?!\w)" if is_short else spellings, HIDDEN, text)
    return hide_url_secrets(text)


def _secrets(value: Any, is_secret: bool = False) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            names_a_secret = "://" not in str(name) and bool(_SECRET_NAME.search(str(name)))
            yield from _secrets(inner, is_secret or names_a_secret)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _secrets(inner, is_secret)
    elif is_secret and isinstance(value, str):
        yield value
