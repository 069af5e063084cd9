"""The subjects and notations of a PICA+ record."""

import re
from collections.abc import Iterator

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.pica.names import heading_in, person_in
from opac_search.records.model import Notation, Subject
from opac_search.text.uris import NAMESPACES

_LINKED_TAGS = ("041A", "044H", "044K", "044L", "045D")
_HEADING_TAGS = ("044A", "044C")  # LCSH and MeSH
_KEYWORD_TAGS = ("044F", "044G", "044N", "044Z")
_PUBLICATION_TYPES = ("045D", 49)
_IDENTIFIER = re.compile(r"(gnd|stw)/([0-9][0-9Xx-]*)")
_GND_NUMBER = re.compile(r"[0-9]{1,8}-[0-9Xx]|1[0-9]{7,8}[0-9Xx]")
_KIND_OF_HEADING = re.compile(r"^(?:[fgz] |\|[a-z]\|)")
_CONTROL_NUMBER = re.compile(r"\([A-Z]{2}-\w+\)")

_SCHEME_OF_TAG = {"045A": "lcc", "045C": "nlm", "045Q": "bk", "045R": "rvk"}
_SCHEME_OF_045B = ("asb", "ssd", "sfb", "kab", "ekz")
_DDC = re.compile(r"[0-9]{3}")
_SUBJECT_GROUP = re.compile(r"[0-9]{3}(?:\.[0-9]+)?|[BKS]")
_BK = re.compile(r"[0-9]{2}\.[0-9]{2}(?![0-9])")
_AUTOMATIC_STW = range(30, 40)  # occurrences of 045D
_INDEXING_TAGS = (
    *(*_LINKED_TAGS, *_HEADING_TAGS, *_KEYWORD_TAGS, *_SCHEME_OF_TAG),
    *("045B", "045E", "045F", "045G", "045H", "045I", "045J", "045U", "045X"),
)


def intellectual_and_automatic(pica: PicaRecord) -> tuple[PicaRecord, PicaRecord]:
    """The fields of subjects and notations that people assigned, and those that a machine did."""
    intellectual, automatic = PicaRecord(()), PicaRecord(())
    for field in pica.fields(*_INDEXING_TAGS):
        if _is_automatic(field):
            automatic.add(field._replace(subfields=[part for part in field.subfields if part[0] != "k"]))
        else:
            intellectual.add(field)
    return intellectual, automatic


def _is_automatic(field: PicaField) -> bool:
    """K10plus says so in $k. The DNB's $E is "m" for machine-made, "a" for derived from a concordance."""
    if field.tag == "045D" and field.occurrence in _AUTOMATIC_STW:
        return True
    if any(note.lower().startswith("maschinell") for note in field.values("k")):
        return True
    return not {"m", "a"}.isdisjoint(field.values("E"))


def subjects_of(pica: PicaRecord) -> tuple[Subject, ...]:
    found = list(_subjects_in(pica))
    labelled = {subject.uri: subject for subject in reversed(found) if subject.label}
    uris = dict.fromkeys(subject.uri for subject in found)
    subjects = [labelled.get(uri, Subject(uri)) for uri in uris if uri]
    taken = {subject.label.casefold() for subject in subjects if subject.label}
    for subject in found:
        if not subject.uri and subject.label and subject.label.casefold() not in taken:
            taken.add(subject.label.casefold())
            subjects.append(subject)
    return tuple(subjects)


def _subjects_in(pica: PicaRecord) -> Iterator[Subject]:
    for field in map(PicaField.expanded, pica.fields(*_LINKED_TAGS)):
        if (field.tag, field.occurrence) != _PUBLICATION_TYPES:
            yield Subject(_uri_in(field), _label_of(field) or None)
    for field in pica.fields(*_HEADING_TAGS):
        yield Subject(label=" -- ".join(field.values("aspkgtxyz")))
    for field in pica.fields(*_KEYWORD_TAGS):
        yield from (Subject(label=word) for word in field.values("a") if not _CONTROL_NUMBER.match(word))


def _uri_in(field: PicaField) -> str | None:
    """$9 is the catalogue's own number for the linked record, and says nothing outside it."""
    for value in field.values("70"):
        if match := _IDENTIFIER.fullmatch(value):
            return NAMESPACES[match[1]] + match[2].upper()
    number = field.first("0")  # the DNB gives the GND number bare
    is_gnd = field.tag != "045D" and _GND_NUMBER.fullmatch(number) and number != field.first("9")
    return NAMESPACES["gnd"] + number.upper() if is_gnd else None


def _label_of(field: PicaField) -> str:
    is_person = any(kind.startswith("Tp") for kind in field.values("V7M")) or "," in field.first("8")
    if field.first("P") or (is_person and not field.first("bgn")):
        heading = person_in(field)
    else:
        heading = heading_in(field, "a8spkC") or heading_in(field, "gcfz")
    return " -- ".join(filter(None, [_KIND_OF_HEADING.sub("", heading), *field.values("tx")]))


def notations_of(pica: PicaRecord) -> tuple[Notation, ...]:
    found = (*_dewey_notations(pica), *_other_notations(pica))
    return tuple(dict.fromkeys(notation for notation in found if notation.notation))


def _dewey_notations(pica: PicaRecord) -> Iterator[Notation]:
    """Both catalogues use 045G and 045H, for different things; the DNB always names the edition there."""
    for field in pica.fields("045F", "045G", "045H", "045I", "045J"):
        edition = field.first("e").lower()
        if edition.endswith("sdnb") or (field.tag == "045G" and not edition and not field.occurrence):
            yield from _subject_groups(field.values("a"))
        elif not field.occurrence or field.first("e"):  # the others hold the parts of a built number
            numbers = field.values("a") or field.values("c")
            yield from (Notation("ddc", number) for number in numbers if _DDC.match(number))
    # Two digits are groups from before 2004, which meant other things.
    yield from _subject_groups([*pica.values("045E", "ae"), *pica.values("045U", "e")])


def _subject_groups(values: list[str]) -> list[Notation]:
    return [Notation("sdnb", value) for value in values if _SUBJECT_GROUP.fullmatch(value)]


def _other_notations(pica: PicaRecord) -> Iterator[Notation]:
    for field in pica.fields(*_SCHEME_OF_TAG):
        for notation in field.values("a") or [_linked_notation(field)]:
            yield Notation(_SCHEME_OF_TAG[field.tag], notation)
    for field in pica.fields("045B"):
        if field.occurrence < len(_SCHEME_OF_045B):
            yield from (Notation(_SCHEME_OF_045B[field.occurrence], value) for value in field.values("a"))
    for field in pica.fields("045X"):
        if scheme := field.preferred("ib").lower():
            yield from (Notation(scheme, value) for value in field.values("a"))


def _linked_notation(field: PicaField) -> str:
    if field.tag == "045Q":
        match = _BK.search(" ".join(field.values("98")))
        return match[0] if match else ""
    return field.expanded().first("8").partition(":")[0]
