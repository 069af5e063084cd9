"""Turns a mapping as a file states it into a `Mapping` between URIs."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, get_args

from opac_search.errors import InputError
from opac_search.text.uris import NAMESPACES, canonical_uri, combination_uri, local_name
from opac_search.thesaurus.model import Mapping, MappingKind

Resolver = Callable[[str], str | None]  # a bare identifier to its canonical URI; None if it is unknown

_URI = re.compile(r"<?((?:[a-z][a-z0-9+.-]*://|urn:|info:|tag:)[^\s<>]+)>?", re.IGNORECASE)
AND = " + "
_AND = re.compile(r" (?:\+|AND) ")
_KINDS: dict[str, MappingKind] = {
    **{kind: kind for kind in get_args(MappingKind)},
    "broader": "broad",
    "narrower": "narrow",
    "mappingrelation": "related",
    # The predicates of OWL, RDFS and OBO that SSSOM recommends.
    "equivalentclass": "exact",
    "equivalentproperty": "exact",
    "sameas": "exact",
    "subclassof": "broad",
    "subpropertyof": "broad",
    "seealso": "related",
    "hasdbxref": "related",
    "crossspeciesexact": "close",
    "crossspeciesclose": "close",
    "crossspeciesbroad": "broad",
    "crossspeciesnarrow": "narrow",
}


class RawMapping(NamedTuple):
    """A mapping as a file states it, with its position there."""

    place: str  # file and line
    source: str  # several concepts that hold together are joined by `AND`
    target: str
    kind: str


class Rejection(NamedTuple):
    """A mapping that cannot be used: its position and the reason."""

    place: str
    reason: str


class Caveat(NamedTuple):
    """A sound row that gives no mapping or a weaker one: its position, and what was done with it."""

    place: str
    treatment: str


Entry = RawMapping | Rejection | Caveat


@lru_cache(maxsize=256)
def mapping_kind(word: str) -> MappingKind | None:
    """The kind of mapping: `exact` for `exact`, `exactMatch`, `skos:exactMatch` or the property's URI."""
    return _KINDS.get(local_name(word.strip("<>")).lower().removesuffix("match").rstrip(" _-"))


def full_uri(name: str) -> str | None:
    """The canonical form of a URI, or of a short one such as `gnd:4170008-9`."""
    if ":" not in name:
        return None
    if match := _URI.fullmatch(name):
        return canonical_uri(match[1])
    prefix, _, identifier = name.partition(":")
    namespace = NAMESPACES.get(prefix.lower())
    return canonical_uri(namespace + identifier) if namespace and identifier else None


def resolved(
    entry: RawMapping, resolve_source: Resolver | None, resolve_target: Resolver | None
) -> Mapping | Rejection:
    if not (entry.source and entry.target):
        return Rejection(entry.place, f"the {'target' if entry.source else 'source'} is missing")
    if not (kind := mapping_kind(entry.kind)):
        return Rejection(
            entry.place, f"the kind {entry.kind!r} is none of {', '.join(get_args(MappingKind))}"
        )
    source = _end(entry.source, resolve_source, entry.place)
    target = _end(entry.target, resolve_target, entry.place)
    if not source:
        return Rejection(entry.place, f"{entry.source!r} is not in the source vocabulary")
    if not target:
        return Rejection(entry.place, f"{entry.target!r} is not in the target vocabulary")
    if source == target:
        return Rejection(entry.place, f"{source} is mapped to itself")
    return Mapping(source, target, kind)


def _end(name: str, resolve: Resolver | None, place: str) -> str | None:
    found = {_uri(part.strip(), resolve, place) for part in _AND.split(name)}
    parts = [uri for uri in found if uri]
    if len(parts) < len(found):
        return None
    return combination_uri(parts) if len(parts) > 1 else parts[0]


def _uri(name: str, resolve: Resolver | None, place: str) -> str | None:
    if uri := full_uri(name):
        return uri
    if resolve is None:
        if short := re.fullmatch(r"([A-Za-z_][\w.-]*):[^\s/]\S*", name):
            raise InputError(
                f"{place}: {name[:80]!r} is not a URI, and its prefix {short[1]} is not declared. "
                f'Start the file with the lines "# curie_map:" and "#   {short[1]}: http://…". '
                "If it is a bare identifier, name the vocabularies with --from and --to."
            )
        raise InputError(
            f"{place}: {name[:80]!r} is not a URI. If the file holds bare identifiers, "
            "name their vocabularies with --from and --to. "
            "If this line is a header, call the columns source, target and type."
        )
    return resolve(name)
