"""HTTP, with failures told apart and with no fact that cannot be relied on."""

import re
from html.parser import HTMLParser
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

import aiohttp
from fsspec.implementations.http import HTTPFileSystem

from riftline.storage.filesystems.errors import of_status
from riftline.storage.filesystems.limits import SILENCE_SECONDS

_PARTIAL_CONTENT, _EMPTY_FILE = 206, 416


class _IndexPage(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.links: list[str] = []
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a" and (link := dict(attrs).get("href")):
            self.links.append(link)

    def paths_below(self, folder_url: str) -> set[str]:
        """Return where the links lead within the folder, which a link that sorts it does not."""
        folder, paths = urlsplit(folder_url), set()
        above = unquote(folder.path).rstrip("/").split("/")
        for link in self.links:
            try:
                target = urlsplit(urljoin(folder_url, link))
            except ValueError:  # It names no valid host, and so not this one.
                continue
            steps = target.path.split("/")
            if target.netloc == folder.netloc and list(map(unquote, steps[: len(above)])) == above:
                # A glob such as day=* must match, however the server spells the equals sign.
                path = re.sub("%3[Dd]", "=", "/".join(steps[len(above) :]))
                if {"", ".", ".."}.isdisjoint(unquote(path).removesuffix("/").split("/")):
                    paths.add(path)
        return paths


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

    async def _find(
        self,
        path: str,
        maxdepth: int | None = None,
        withdirs: bool = False,
        detail: bool = False,
        **kwargs: Any,
    ) -> Any:
        """Unlike fsspec's, this keeps files of one name apart, and passes over no failure."""
        found: dict[str, Any] = {}
        for entry in await self._ls_real(path):
            is_folder = entry["type"] == "directory"
            if withdirs or not is_folder:
                found[entry["name"]] = entry
            if is_folder and maxdepth != 1:
                found |= await self._find(entry["name"], maxdepth and maxdepth - 1, withdirs, True)
        return found if detail else sorted(found)

    async def _ls_real(self, url: str, detail: bool = True, **kwargs: Any) -> list[Any]:
        """List what the links of an index page lead to, as a browser would follow them."""
        session = await self.set_session()
        async with session.get(self.encode_url(url), **self.kwargs) as answer:
            self._raise_not_found_for_status(answer, url)
            is_page = "html" in answer.headers.get("Content-Type", "html")
            page = _IndexPage(await answer.text(errors="replace") if is_page else "")
        names = sorted(f"{url.rstrip('/')}/{path}" for path in page.paths_below(str(answer.url)))
        if not detail:
            return names
        kinds = ("directory" if name.endswith("/") else "file" for name in names)
        return [{"name": n, "size": None, "type": k} for n, k in zip(names, kinds, strict=True)]

    def _raise_not_found_for_status(self, response: aiohttp.ClientResponse, url: str) -> None:
        if not response.ok:
            raise of_status(response.status, f"HTTP {response.status} {response.reason}")
