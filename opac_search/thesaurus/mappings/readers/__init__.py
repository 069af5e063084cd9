"""Reads a concordance as SKOS, JSKOS or a table."""

from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError
from opac_search.thesaurus.mappings.readers import jskos, skos, table
from opac_search.thesaurus.mappings.readers.entries import RawMapping, Rejection, Resolver, resolved
from opac_search.thesaurus.model import Mapping
from opac_search.thesaurus.readers.documents import SourceFile, read_documents

__all__ = ["MappingFile", "Resolver", "read_mappings"]


class MappingFile(Struct):
    mappings: list[Mapping]  # sorted, each once
    rejected: list[str]  # each with file, line and reason


def read_mappings(
    path: Path, resolve_source: Resolver | None, resolve_target: Resolver | None
) -> MappingFile:
    """The resolvers turn bare identifiers into URIs. Full URIs need none."""
    mappings = set()
    rejected = []
    for document in read_documents(path):
        for entry in _entries(document):
            outcome = (
                resolved(entry, resolve_source, resolve_target) if isinstance(entry, RawMapping) else entry
            )
            if isinstance(outcome, Mapping):
                mappings.add(outcome)
            else:
                rejected.append(f"{outcome.place}: {outcome.reason}")
    if not (mappings or rejected):
        raise InputError(f"{path} holds no mappings. They can be read from SKOS, JSKOS, CSV and TSV.")
    return MappingFile(sorted(mappings), rejected)


def _entries(document: SourceFile) -> Iterator[RawMapping | Rejection]:
    if jskos.recognises(document):
        return jskos.read(document)
    if skos.recognises(document):
        return skos.read(document)
    return table.read(document)
