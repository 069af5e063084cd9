"""Reads a concordance as SKOS, JSKOS or a table."""

from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError
from opac_search.thesaurus.mappings.readers import jskos, skos, table
from opac_search.thesaurus.mappings.readers.entries import RawMapping, Rejection, Resolver, resolved
from opac_search.thesaurus.model import Mapping
from opac_search.thesaurus.readers.source_files import SourceFile, read_source_files

__all__ = ["MappingFile", "Resolver", "read_mappings"]


class MappingFile(Struct):
    """The mappings that were read from a file, and its rejected lines."""

    mappings: list[Mapping]  # sorted, each once
    rejected: list[str]  # each with file, line and reason


def read_mappings(
    path: Path, resolve_source: Resolver | None, resolve_target: Resolver | None
) -> MappingFile:
    """Reads a concordance. The resolvers turn bare identifiers into URIs; full URIs need none."""
    mappings = set()
    rejected = []
    for source_file in read_source_files(path):
        for entry in _read_file(source_file):
            if isinstance(entry, RawMapping):
                outcome = resolved(entry, resolve_source, resolve_target)
            else:
                outcome = entry
            if isinstance(outcome, Mapping):
                mappings.add(outcome)
            else:
                rejected.append(f"{outcome.place}: {outcome.reason}")
    if not (mappings or rejected):
        raise InputError(f"{path} holds no mappings. They can be read from SKOS, JSKOS, CSV and TSV.")
    return MappingFile(sorted(mappings), rejected)


def _read_file(source_file: SourceFile) -> Iterator[RawMapping | Rejection]:
    if jskos.recognises(source_file):
        return jskos.read(source_file)
    if skos.recognises(source_file):
        return skos.read(source_file)
    return table.read(source_file)
