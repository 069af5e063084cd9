"""Lets the threads of a worker answer searches one after another, where those only compute.

Python runs one thread at a time, and changes over at each of a search's many calls to SQLite, numpy and
tantivy. Under load, those changes cost a quarter of the CPU time.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from opac_search.catalogue.service import SearchService
from opac_search.engines.registry import configured_settings

_LONGEST_WAIT_SECONDS = 0.25  # so that a slow search holds no other up for long
_turn = threading.Lock()


@contextmanager
def taking_turns(service: SearchService) -> Iterator[None]:
    """Also a view's decorator. A search on a cluster mostly waits for it, so it takes no turn."""
    is_embedded = configured_settings(service.home.configuration()) is None
    has_turn = is_embedded and _turn.acquire(timeout=_LONGEST_WAIT_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _turn.release()
