"""MARC 21 Classification, in which RVK, DDC and LCC are published: one class in each record."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, plain
from opac_search.text.languages.codes import primary_language
from opac_search.text.uris import DDC
from opac_search.thesaurus.model import Concept, Label, Mapping, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.labels import distinct_labels
from opac_search.thesaurus.readers.marc_headings import heading_fields, heading_of, stated_uri
from opac_search.thesaurus.readers.term_list import mint

_NOTES: dict[str, NoteKind] = {
    "253": "scope",
    "353": "note",
    "680": "scope",
    "683": "editorial",
    "684": "editorial",
    "685": "history",
}


class _Class(NamedTuple):
    marc: MarcRecord
    scheme: str  # the code in 084
    uri: str
    number: str
    caption: str
    numbers_above: list[str]  # this and the next from the top down
    captions_above: tuple[str, ...]
    index_terms: list[str]


def is_classification(marc: MarcRecord) -> bool:
    return marc.leader[6] == "w" or (marc.leader[6] == " " and bool(marc.fields("153")))


def read(records: Sequence[MarcRecord], language: str) -> Thesaurus:
    classes = [found for found in map(_class_of, records) if found]
    uses = Counter(text for each in classes for text in {each.caption, *each.index_terms})
    by_number = {(each.scheme, each.number): each.uri for each in classes}
    by_captions = {(*each.captions_above, each.caption): each.uri for each in reversed(classes)}
    thesaurus = Thesaurus({})
    for each in classes:
        concept = _concept(each, _language(each, language), uses)
        concept.broader = tuple(_ancestors(each, by_number, by_captions))[:1]
        traced = [(each.scheme, n) for field in each.marc.fields("553") for n in _numbers(field, "a", "c")]
        related = [by_number[key] for key in traced if key in by_number]
        concept.related = tuple(uri for uri in related if uri not in concept.broader)
        thesaurus.concepts[concept.uri] = concept
        thesaurus.mappings += _index_mappings(each)
    if left_out := len(records) - len(classes):
        thesaurus.warnings.append(f"Records with no class number (153) were left out ({left_out})")
    if repeated := len(classes) - len(thesaurus.concepts):
        thesaurus.warnings.append(f"Of records with the same class number, the last was taken ({repeated})")
    return thesaurus


def _class_of(marc: MarcRecord) -> _Class | None:
    field = next(iter(marc.fields("153")), None)
    if field is None or not (numbers := _numbers(field, "a", "c")):
        return None
    scheme = next((named.first("a").lower() for named in marc.fields("084")), "")
    number = ":".join(numbers)  # an entry of an add table follows the span that the table belongs to
    stated = (stated_uri(name) for named in marc.fields("024") for name in named.values("a0"))
    uri = next(filter(None, stated), DDC + number if scheme == "ddc" else mint(number))
    terms = [heading_of(term) for term in heading_fields(marc, "7")]
    terms += [" / ".join(term.values("abde")) for term in marc.fields("753", "754")]
    above = _numbers(field, "e", "f"), tuple(field.values("hk"))
    return _Class(marc, scheme, uri, number, field.first("j"), *above, list(filter(None, terms)))


def _numbers(field: MarcField, start: str, end: str) -> list[str]:
    """The numbers and spans in a pair of subfields. One from a table is written as in T2--43."""
    numbers: list[str] = []
    table = ""
    for code, raw in field.subfields:
        text = plain(raw)
        if code == "z" and text:
            table = f"T{text}--" if text[0].isdigit() else f"{text}--"
        elif code == start and text:
            numbers.append(table + text)
        elif code == end and text and numbers:
            numbers[-1] += f" - {text}" if " " in text else f"-{text}"
    return numbers


def _language(each: _Class, given: str) -> str:
    codes = [field.first("e") for field in each.marc.fields("084")]
    codes += [field.first("b") for field in each.marc.fields("040")]
    usual = {"lcc": "en", "rvk": "de", "bkl": "de"}.get(each.scheme, "")
    return next(filter(None, map(primary_language, codes)), given or usual)


def _concept(each: _Class, language: str, uses: Counter[str]) -> Concept:
    # An index term must not lead to a caption such as "General works", nor to one class of many.
    has_own_caption = bool(each.caption) and uses[each.caption] == 1
    entry_terms = [term for term in each.index_terms if has_own_caption and uses[term] == 1]
    labels = [Label(each.caption, language)] if each.caption else []
    labels += [Label(term, language, "alternative", "related") for term in entry_terms]
    notes = [
        Note(text, language, kind)
        for tag, kind in _NOTES.items()
        for text in map(_note_text, each.marc.fields(tag))
        if text
    ]
    if others := [term for term in each.index_terms if term not in (each.caption, *entry_terms)]:
        notes.append(Note("; ".join(others), language))
    is_invalid = each.marc.leader[5] == "d" or each.marc.fixed(8, 9) in ("d", "e")
    return Concept(each.uri, distinct_labels(labels), (each.number,), tuple(notes), retired=is_invalid)


def _note_text(field: MarcField) -> str:
    text = ""
    for code, raw in field.subfields:
        part = plain(raw)
        if code == "c":
            text += f"-{part}"
        elif code in ("a", "b", "i", "j", "t"):
            text += part if part.startswith((",", ";", ")")) else f" {part}"
    return text.strip()


def _ancestors(
    each: _Class, by_number: dict[tuple[str, str], str], by_captions: dict[tuple[str, ...], str]
) -> Iterator[str]:
    """The classes above that the release has, nearest first: by number, else by the captions above."""
    found = [by_number.get((each.scheme, number)) for number in reversed(each.numbers_above)]
    found += [by_captions.get(each.captions_above[:n]) for n in range(len(each.captions_above), 0, -1)]
    return (uri for uri in found if uri and uri != each.uri)


def _index_mappings(each: _Class) -> list[Mapping]:
    names = [name for field in heading_fields(each.marc, "7") for name in field.values("0")]
    return [Mapping(each.uri, uri, "related") for uri in dict.fromkeys(map(stated_uri, names)) if uri]
