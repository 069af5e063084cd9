"""The names of sources. They appear in URLs and in the keys of records."""

import re

from opac_search.errors import ParameterError

_SOURCE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def is_source_name(name: object) -> bool:
    return isinstance(name, str) and _SOURCE_NAME.fullmatch(name) is not None


def check_source_name(name: str) -> None:
    if not is_source_name(name):
        raise ParameterError(
            "source",
            f"{name!r} cannot name a source. Use up to 64 of the letters A to Z, digits, "
            "'.', '_' and '-', and start with a letter or digit.",
        )
