"""HTTP, with failures told apart and with no fact that cannot be relied on."""

import re
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
from fsspec.implementations.http import HTTPFileSystem

from riftline.storage.filesystems.errors import of_status, raise_unless_missing
from riftline.storage.filesystems.limits import SILENCE_SECONDS

_PARTIAL_CONTENT, _EMPTY_FILE = 206, 416


class WebFileSystem(HTTPFileSystem):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        # aiohttp's own limit is on the whole transfer, which would cut a large download short.
        patience = aiohttp.ClientTimeout(sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
        headers = {"Accept-Encoding": "identity", **options.pop("headers", {})}
        super().__init__(**{"timeout": patience, "headers": headers} | options)

    async def _info(self, url: str, **kwargs: Any) -> dict[str, Any]:
        """It has a size only if ranges can be read, and an ETag only if that is a strong one.

        Last-Modified is left out: it counts whole seconds, and many servers make it up.
        """
        # Signed URLs allow no HEAD, and only a try shows whether a server honours ranges.
        headers = self.kwargs["headers"] | {"Range": "bytes=0-0"}
        session = await self.set_session()
        async with session.get(
            self.encode_url(url), **self.kwargs | {"headers": headers}
        ) as answer:
            if answer.status != _EMPTY_FILE:
                self._raise_not_found_for_status(answer, url)
            if answer.content_type == "text/html" and answer.url.path.endswith("/"):
                return {"name": url, "type": "directory", "size": 0}
            info: dict[str, Any] = {"name": url, "type": "file", "size": None}
            total = re.search(r"/(\d+)$", answer.headers.get("Content-Range", ""))
            is_plain = answer.headers.get("Content-Encoding", "identity") == "identity"
            if answer.status == _PARTIAL_CONTENT and total and is_plain:
                info["size"] = int(total[1])
            if not (tag := answer.headers.get("ETag", "W/")).startswith("W/"):
                info["ETag"] = tag
            return info

    async def _walk(self, path: str, *args: Any, **kwargs: Any) -> AsyncIterator[Any]:
        kwargs["on_error"] = raise_unless_missing
        async for level in super()._walk(path, *args, **kwargs):
            yield level

    async def _ls_real(self, url: str, detail: bool = True, **kwargs: Any) -> list[Any]:
        """Without the links that sort an index page, or lead out of its folder."""
        links = await super()._ls_real(url, detail=False, **kwargs)
        names = [link for link in links if not re.search(r"[?#:]|(^|/)\.\.?/", link[len(url) :])]
        if not detail:
            return names
        kinds = ("directory" if name.endswith("/") else "file" for name in names)
        return [{"name": n, "size": None, "type": k} for n, k in zip(names, kinds, strict=True)]

    def _raise_not_found_for_status(self, response: aiohttp.ClientResponse, url: str) -> None:
        if not response.ok:
            raise of_status(response.status, f"HTTP {response.status} {response.reason}")
