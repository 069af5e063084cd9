"""Reads a concordance as SKOS, OWL, JSKOS, SSSOM or another table."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError
from opac_search.thesaurus.mappings.readers import jskos, skos, table
from opac_search.thesaurus.mappings.readers.entries import Caveat, Entry, RawMapping, Resolver, resolved
from opac_search.thesaurus.model import Mapping
from opac_search.thesaurus.readers.source_files import SourceFile, read_source_files

__all__ = ["MappingFile", "Resolver", "read_mappings"]


class MappingFile(Struct):
    """The mappings that were read from a file, and its rejected lines."""

    mappings: list[Mapping]  # sorted, each once
    rejected: list[str]  # each with file, line and reason
    warnings: list[str] = []  # one for each kind of sound row that was skipped or weakened


def read_mappings(
    path: Path, resolve_source: Resolver | None, resolve_target: Resolver | None
) -> MappingFile:
    """Reads a concordance. The resolvers turn bare identifiers into URIs; full URIs need none."""
    mappings = set()
    rejected = []
    caveats = defaultdict(list)
    for source_file in read_source_files(path):
        for entry in _read_file(source_file):
            if isinstance(entry, Caveat):
                caveats[entry.treatment].append(entry.place)
                continue
            if isinstance(entry, RawMapping):
                outcome = resolved(entry, resolve_source, resolve_target)
            else:
                outcome = entry
            if isinstance(outcome, Mapping):
                mappings.add(outcome)
            else:
                rejected.append(f"{outcome.place}: {outcome.reason}")
    if not (mappings or rejected or caveats):
        raise InputError(
            f"{path} holds no mappings. They can be read from SKOS, OWL, JSKOS, SSSOM, CSV and TSV."
        )
    warnings = [f"{places[0]}: {treatment} ({len(places)} in all)." for treatment, places in caveats.items()]
    return MappingFile(sorted(mappings), rejected, warnings)


def _read_file(source_file: SourceFile) -> Iterator[Entry]:
    if jskos.recognises(source_file):
        return jskos.read(source_file)
    if skos.recognises(source_file):
        return skos.read(source_file)
    return table.read(source_file)
