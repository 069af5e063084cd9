"""An HTTP client that unpacks an answer only in steps of a bounded size."""

from typing import Any

import httpx

from opac_search.errors import InputError

_ASKED_FOR = ("gzip", "deflate")  # one block from the network grows a thousandfold at most
_UNBOUNDED = ("br", "zstd")


def http_client(headers: dict[str, str], **options: Any) -> httpx.Client:
    return httpx.Client(
        headers={"Accept-Encoding": ", ".join(_ASKED_FOR), **headers},
        follow_redirects=True,
        event_hooks={"response": [_guard]},
        **options,
    )


def _guard(response: httpx.Response) -> None:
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
