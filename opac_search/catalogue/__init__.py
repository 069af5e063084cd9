"""The public Python API. Every name without an underscore is kept in later releases."""

import os
from collections.abc import Iterable
from typing import Self

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.search.request import PARAMETERS
from opac_search.search.results import Results
from opac_search.storage.home import Home


class Catalogue:
    """One library catalogue. It is safe to share between threads, and sees what other processes write."""

    def __init__(self, home: str | os.PathLike[str]) -> None:
        self._service = SearchService(Home(home))

    def search(self, q: str = "", **parameters: str | int | Iterable[str] | None) -> Results:
        """Takes the parameters of `/api/search`. A filter takes one value or several."""
        for name in parameters.keys() - PARAMETERS:
            raise ParameterError(name, f"is none of {', '.join(sorted(PARAMETERS))}")
        given = {name: _as_strings(value) for name, value in parameters.items() if value is not None}
        return self._service.search(self._service.read_request({"q": [q], **given}))

    def close(self) -> None:
        self._service.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _as_strings(value: str | int | Iterable[str]) -> list[str]:
    """A parameter's values as a URL would carry them."""
    if isinstance(value, bool):
        return [str(value).lower()]
    if isinstance(value, str | int):
        return [str(value)]
    return list(map(str, value))
