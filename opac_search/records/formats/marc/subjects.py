"""The subjects and notations of a MARC record."""

import re
from collections.abc import Iterator

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, without_punctuation
from opac_search.records.model import Notation, Subject
from opac_search.text.uris import GND, STW, canonical_uri

_SUBJECT_TAGS = ("600", "610", "611", "630", "647", "648", "650", "651", "653", "654", "655", "689")
# DE-588a and DE-588c are the former files of persons and subjects, whose numbers the GND kept.
_IDENTIFIERS = (
    (re.compile(r"\(DE-588[ac]?\) ?([0-9Xx-]+)"), GND),
    (re.compile(r"\(DE-STW\) ?([0-9-]+)"), STW),
    (re.compile(r"\(DLC\) ?(sh ?[0-9]+)"), "http://id.loc.gov/authorities/subjects/"),
    (re.compile(r"\(OCoLC\) ?fst0*([0-9]+)"), "http://id.worldcat.org/fast/"),
    (re.compile(r"(?:\(uri\) ?)?(https?://[^\s?]+)"), ""),
)
_SCHEME_OF_TAG = {"050": "lcc", "060": "nlm", "080": "udc"}
_SCHEME_OF_936 = {"bk": "bk", "rv": "rvk"}
_SCHEME_OF_CODE = {"bcl": "bk", "bkl": "bk", "": "local", "z": "local"}


def subjects_of(marc: MarcRecord) -> tuple[Subject, ...]:
    concepts: dict[str, Subject] = {}
    keywords: dict[str, Subject] = {}
    for field in marc.fields(*_SUBJECT_TAGS):
        for subject in _subjects_in(field):
            if not subject.uri:
                keywords.setdefault(_folded(subject), subject)
            elif not concepts.get(key := canonical_uri(subject.uri), Subject()).label:
                concepts[key] = subject
    for concept in concepts.values():
        keywords.pop(_folded(concept), None)
    return (*concepts.values(), *keywords.values())


def _folded(subject: Subject) -> str:
    return (subject.label or "").casefold()


def _subjects_in(field: MarcField) -> list[Subject]:
    if field.tag == "653":
        return [Subject(label=label) for label in map(without_punctuation, field.values("a")) if label]
    uris, label = _uris_in(field), _label_of(field)
    if len(uris) == 1:
        return [Subject(uris[0], label or None)]
    # Several identifiers make a chain, whose label names none of its concepts alone.
    return [Subject(uri) for uri in uris] + ([Subject(label=label)] if label else [])


def _uris_in(field: MarcField) -> list[str]:
    """A field may name one concept in several ways. The best known vocabulary wins."""
    uris = [
        namespace + match[1].replace(" ", "")
        for pattern, namespace in _IDENTIFIERS
        for value in field.values("0")
        if (match := pattern.fullmatch(value))
    ]
    for namespace in (GND, STW):
        if known := [uri for uri in map(canonical_uri, uris) if uri.startswith(namespace)]:
            return list(dict.fromkeys(known))
    return uris[:1]


def _label_of(field: MarcField) -> str:
    heading = field.phrase("abcdnpqt")
    if heading and (qualifiers := field.values("g")):
        heading += f" ({', '.join(qualifiers)})"
    return " -- ".join(filter(None, [heading, *map(without_punctuation, field.values("vxyz"))]))


def notations_of(marc: MarcRecord) -> tuple[Notation, ...]:
    return tuple(dict.fromkeys(_notations_in(marc)))


def _notations_in(marc: MarcRecord) -> Iterator[Notation]:
    for field in marc.fields("082", "083", "084", "936", *_SCHEME_OF_TAG):
        if scheme := _scheme_of(field):
            for value in field.values("a"):
                if scheme != "ddc" or re.match(r"\W*[A-Za-z]?[0-9]{3}", value):  # not "B" or "[Fic]"
                    yield Notation(scheme, value)


def _scheme_of(field: MarcField) -> str | None:
    code = field.first("2").lower()
    if field.tag == "936":
        return _SCHEME_OF_936.get(field.indicators)
    if field.tag in _SCHEME_OF_TAG:
        return _SCHEME_OF_TAG[field.tag]
    if code.endswith("sdnb"):
        return "sdnb"
    if field.tag == "084":
        code = code.partition("/")[0]  # "bcl/ger" adds an edition or a language
        return _SCHEME_OF_CODE.get(code, code)
    return None if field.first("z") else "ddc"  # $z makes it a number from an auxiliary table
