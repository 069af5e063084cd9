"""One spelling for each concept's URI, so that the http and https forms are one concept."""

import re
from collections.abc import Iterable
from functools import lru_cache

GND = "https://d-nb.info/gnd/"
STW = "http://zbw.eu/stw/descriptor/"
DDC = "ddc:"
COMBINATION = "combination:"
KEYWORD = "keyword:"  # before the text of a subject that has no URI

# The vocabularies whose bare identifiers can be read without a loaded release.
NAMESPACES = {"gnd": GND, "stw": STW, "ddc": DDC}

_GND = re.compile(r"https?://(?:www\.)?d-nb\.info/gnd/([^/#?]+)/?", re.IGNORECASE)
_STW = re.compile(r"https?://(?:www\.)?zbw\.eu/stw/(descriptor|thsys)/([^/#?]+)/?", re.IGNORECASE)
_DDC = re.compile(r"https?://dewey\.info/class/([^/]+)(?:/.*)?")


@lru_cache(maxsize=20_000)
def canonical_uri(uri: str) -> str:
    """The form that the publisher uses today. URIs of other vocabularies stay as they are."""
    if match := _GND.fullmatch(uri):
        return GND + match[1].upper()
    if match := _STW.fullmatch(uri):
        return f"http://zbw.eu/stw/{match[1]}/{match[2]}"
    if match := _DDC.fullmatch(uri):
        return DDC + match[1]
    return uri


def local_name(uri: str) -> str:
    """The identifier at the end of a URI: `4170008-9` for `https://d-nb.info/gnd/4170008-9`."""
    return re.split(r"[/#:]", uri.rstrip("/#"))[-1]


def subject_key(uri: str | None, label: str | None) -> str:
    """What a record's subject is indexed and filtered under."""
    return canonical_uri(uri) if uri else f"{KEYWORD}{label}"


def combination_uri(parts: Iterable[str]) -> str:
    """Names several concepts that hold together, as the target of a label or of a mapping."""
    return COMBINATION + " ".join(sorted({part.replace(" ", "%20") for part in parts}))


def combined_uris(uri: str) -> list[str]:
    """The concepts that a combination's URI names. Empty for any other URI."""
    return uri.removeprefix(COMBINATION).split(" ") if uri.startswith(COMBINATION) else []


def minted_base(thesaurus: str) -> str:
    """How the URIs begin that we give to the concepts of a thesaurus that has none."""
    return f"urn:opac-search:{thesaurus}:"
