"""MARC 21 authority records, as MARCXML or ISO 2709. Classification records are handed on."""

import io
import re
from collections.abc import Iterator, Sequence
from urllib.parse import quote

from opac_search.errors import InputError
from opac_search.records.formats.marc import iso2709, marcxml
from opac_search.records.formats.marc.fields import MarcRecord
from opac_search.records.values import UnusableRecordError
from opac_search.text.languages.codes import primary_language
from opac_search.text.uris import DDC, GND
from opac_search.thesaurus.model import Concept, Label, Mapping, MappingKind, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers import marc_classification
from opac_search.thesaurus.readers.labels import MINTED, distinct_labels
from opac_search.thesaurus.readers.marc_headings import heading_fields, heading_of, stated_uri
from opac_search.thesaurus.readers.source_files import SourceFile, elements_with

_LCSH = "http://id.loc.gov/authorities/subjects/"
_NOTES: dict[str, NoteKind] = {"677": "definition", "680": "scope", "688": "history", "667": "editorial"}
_DETERMINACY: dict[str, MappingKind] = {"d:4": "exact", "d:3": "close", "d:2": "broad", "d:1": "related"}
_XML_SIGN = re.compile(r"<(?:\w+:)?(?:leader|controlfield)[\s>]")


def recognises(source_file: SourceFile) -> bool:
    in_xml = source_file.text.lstrip().startswith("<") and _XML_SIGN.search(source_file.text, 0, 20_000)
    return bool(source_file.marc or in_xml)


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    records = [marc for source_file in source_files for marc in _records(source_file)]
    if any(map(marc_classification.is_classification, records)) and not any(
        heading_fields(marc, "1") for marc in records
    ):
        return marc_classification.read(records, language)
    headed = [(marc, heading_of(fields[0])) for marc in records if (fields := heading_fields(marc, "1"))]
    # The Library of Congress links by heading, not by identifier.
    uris = {heading: _uri(marc, heading) for marc, heading in headed}
    thesaurus = Thesaurus({})
    for marc, heading in headed:
        concept = _concept(marc, heading, language)
        _add_links(concept, marc, uris)
        thesaurus.concepts[concept.uri] = concept
        thesaurus.mappings += _ddc_mappings(marc, concept.uri)
    if len(headed) < len(records):
        thesaurus.warnings.append(f"Records with no heading were left out ({len(records) - len(headed)})")
    return thesaurus


def _records(source_file: SourceFile) -> Iterator[MarcRecord]:
    for place, marc in _placed_records(source_file):
        if marc.leader[6] not in "zw ":
            raise InputError(
                f"{source_file.name}, {place}: this is no authority record, nor one of a classification. "
                "Export only those."
            )
        yield marc


def _placed_records(source_file: SourceFile) -> Iterator[tuple[str, MarcRecord]]:
    if not source_file.marc:
        for element in elements_with(source_file, "datafield"):
            yield f"line {element.sourceline}", marcxml.marc_of(element)
    for offset, raw in iso2709.raw_records(io.BufferedReader(io.BytesIO(source_file.marc))):
        try:
            yield f"byte {offset}", iso2709.parsed_record(raw)
        except UnusableRecordError as error:
            raise InputError(f"{source_file.name}, byte {offset}: {error}. Export it again.") from error


def _uri(marc: MarcRecord, heading: str) -> str:
    names = [name for field in marc.fields("024", "035") for name in field.values("a0")]
    stated = [uri for uri in map(stated_uri, names) if uri]
    number = marc.control.get("001", "").replace(" ", "")
    numbers = [field.first("a").replace(" ", "") for field in marc.fields("010")] + [number]
    known = [uri for uri in stated if uri.startswith(GND)] + [
        _LCSH + n for n in numbers if re.match(r"sh\d+$", n)
    ]
    return next(iter(known + stated), MINTED + quote(number or heading, safe=""))


def _concept(marc: MarcRecord, heading: str, language: str) -> Concept:
    uri = _uri(marc, heading)
    stated = next((primary_language(field.first("b")) for field in marc.fields("040")), "")
    own = stated or language or ("de" if uri.startswith(GND) else "en" if uri.startswith(_LCSH) else "")
    labels = [Label(heading, own)]
    for field in heading_fields(marc, "4"):
        other = next((primary_language(value[2:]) for value in field.values("9") if value[:2] == "L:"), "")
        labels.append(Label(heading_of(field), other or own, "alternative"))
    notes = (
        (" ".join(field.values("ia")), kind) for tag, kind in _NOTES.items() for field in marc.fields(tag)
    )
    return Concept(
        uri,
        distinct_labels(labels),
        notes=tuple(Note(text, own, kind) for text, kind in notes if text),
        retired=marc.leader[5] in "dosx",
    )


def _add_links(concept: Concept, marc: MarcRecord, uris: dict[str, str]) -> None:
    for field in heading_fields(marc, "5"):
        stated = next(filter(None, map(stated_uri, field.values("0"))), None)
        heading = heading_of(field)
        target = stated or uris.get(heading) or MINTED + quote(heading, safe="")
        code, direction = field.first("4"), field.first("w")[:1]
        if direction == "g" or code.startswith("ob"):
            concept.broader += (target,)
        elif direction == "h":
            concept.narrower += (target,)
        elif code in ("", "vbal"):
            concept.related += (target,)


def _ddc_mappings(marc: MarcRecord, uri: str) -> Iterator[Mapping]:
    for field in marc.fields("083"):
        if number := field.first("a"):
            table = f"T{field.first('z')}--" if field.first("z") else ""
            kinds = [_DETERMINACY[value] for value in field.values("9") if value in _DETERMINACY]
            yield Mapping(uri, DDC + table + number, kinds[0] if kinds else "related")
