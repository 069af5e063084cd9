"""Downloads over HTTP, with limits on how far an answer may unpack."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import httpx

from opac_search.errors import InputError
from opac_search.limits import UnpackingLimit, check_whole_size

_ASKED_FOR = ("gzip", "deflate")  # one block from the network grows a thousandfold at most
_UNBOUNDED = ("br", "zstd")
_TIMEOUT_SECONDS = 60
RDF_MEDIA_TYPES = "text/turtle, application/rdf+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"


def http_client(headers: dict[str, str], **options: Any) -> httpx.Client:
    """A client that follows redirects, and refuses compression whose growth cannot be limited."""
    return httpx.Client(
        headers={"Accept-Encoding": ", ".join(_ASKED_FOR), **headers},
        follow_redirects=True,
        event_hooks={"response": [_limit_response]},
        **options,
    )


def _limit_response(response: httpx.Response) -> None:
    if response.has_redirect_location and isinstance(response.stream, httpx.SyncByteStream):
        # httpx would read the body of a redirect whole, only to drop it.
        response.stream.close()
        response.stream = httpx.ByteStream(b"")
        return
    named = [name.lower() for name in response.headers.get_list("Content-Encoding", split_commas=True)]
    packings = [name for name in named if name in _ASKED_FOR + _UNBOUNDED]
    if len(packings) > 1 or set(packings).intersection(_UNBOUNDED):
        raise InputError(
            f"{response.url.host} packed its answer with {' and '.join(packings[:3])}, but the limit is "
            "one layer of gzip or deflate. Ask its operator to mend that."
        )


def is_url(file: object) -> bool:
    return isinstance(file, str) and file.lower().startswith(("http://", "https://"))


@contextmanager
def local_copies(files: Sequence[object], accept: str = "*/*") -> Iterator[list[Path]]:
    """The paths of the files. Those given by URL are downloaded, and deleted afterwards."""
    with tempfile.TemporaryDirectory(prefix="opac-download-") as folder:
        yield [
            _download(str(file), Path(folder, str(position)), accept) if is_url(file) else Path(str(file))
            for position, file in enumerate(files)
        ]


def _download(url: str, folder: Path, accept: str) -> Path:
    shown = re.sub(r"//[^/]*@", "//", url)
    try:
        with (
            http_client({"Accept": accept}, timeout=_TIMEOUT_SECONDS) as client,
            client.stream("GET", url) as response,
        ):
            if response.status_code != 200:
                raise InputError(f"{shown} answered with HTTP {response.status_code}. Check the address.")
            unpacking = UnpackingLimit(shown, lambda: response.num_bytes_downloaded)
            folder.mkdir()
            name = re.sub(r"[^\w.-]", "_", PurePosixPath(response.url.path).name)[-100:].lstrip(".")
            path = folder / (name or "download")
            with path.open("wb") as file:
                for chunk in response.iter_bytes():
                    unpacking.count(len(chunk))
                    check_whole_size(file.tell() + len(chunk), shown)
                    file.write(chunk)
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise InputError(f"{shown} could not be fetched whole: {error}") from error
    return path
