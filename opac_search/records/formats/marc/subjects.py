"""The subjects and notations of a MARC record."""

import re
from collections.abc import Iterable, Iterator

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, without_punctuation
from opac_search.records.model import Notation, Subject
from opac_search.records.roles import is_private_role, role_code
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
_NOTATION_TAGS = ("082", "083", "084", "936", *_SCHEME_OF_TAG)
_PROVENANCE_VOCABULARIES = ("rbprov", "t-pro")
_MACHINE = re.compile(r"maschinell|machine|automati[cs]|annif|\b(?:aep|ema)-?(?:gnd|sg|kn)", re.IGNORECASE)
# The DNB's names for taking over what people assigned: from another edition, or from the depositor.
_COPIED = re.compile(r"cgwrk|npi|ablieferung", re.IGNORECASE)


def subjects_of(marc: MarcRecord) -> tuple[tuple[Subject, ...], tuple[Subject, ...]]:
    """The subjects that people assigned, and those that only a machine did."""
    fields = [field for field in marc.fields(*_SUBJECT_TAGS) if not _is_provenance(field)]
    by_people, by_machine = _by_origin(marc, fields)
    subjects = _subjects(by_people)
    if not by_machine:
        return subjects, ()
    known = set(map(_identity, subjects))
    return subjects, tuple(subject for subject in _subjects(by_machine) if _identity(subject) not in known)


def _identity(subject: Subject) -> str:
    return canonical_uri(subject.uri) if subject.uri else _folded(subject)


def _is_provenance(field: MarcField) -> bool:
    if field.tag in ("600", "610"):
        return any(is_private_role(role_code(role)) for role in field.values("4e"))
    return field.tag == "655" and field.first("2").lower() in _PROVENANCE_VOCABULARIES


def _by_origin(marc: MarcRecord, fields: Iterable[MarcField]) -> tuple[list[MarcField], list[MarcField]]:
    """The fields by people, and those by machines: $8 ties them to an 883, or their $7 or $9 says so."""
    links: set[str] = set()
    for provenance in filter(_names_a_machine, marc.fields("883")):
        links.update(map(_link_number, provenance.values("8")))
    by_people: list[MarcField] = []
    by_machine: list[MarcField] = []
    for field in fields:
        is_linked = links and not links.isdisjoint(map(_link_number, field.values("8")))
        is_automatic = is_linked or any(map(_MACHINE.search, field.values("79")))
        (by_machine if is_automatic else by_people).append(field)
    return by_people, by_machine


def _link_number(link: str) -> str:
    return re.split(r"[.\\]", link)[0]


def _names_a_machine(provenance: MarcField) -> bool:
    """The first indicator of 883 is 0 for fully, 1 for partly and 2 for not machine-generated."""
    method, process = provenance.indicators[0], provenance.first("a")
    if method in "02":
        return method == "0"
    if _COPIED.search(process):
        return False
    return method == "1" or bool(provenance.first("c") or _MACHINE.search(process))


def _subjects(fields: list[MarcField]) -> tuple[Subject, ...]:
    concepts: dict[str, Subject] = {}
    keywords: dict[str, Subject] = {}
    for field in fields:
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
    uris, label = uris_in(field), _label_of(field)
    if len(uris) == 1:
        return [Subject(uris[0], label or None)]
    # Several identifiers make a chain, whose label names none of its concepts alone.
    return [Subject(uri) for uri in uris] + ([Subject(label=label)] if label else [])


def uris_in(field: MarcField) -> list[str]:
    """A field may name one concept in several ways. The best known vocabulary wins."""
    values = field.values("0")
    uris = [
        namespace + match[1].replace(" ", "")
        for pattern, namespace in _IDENTIFIERS
        for value in values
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


def notations_of(marc: MarcRecord) -> tuple[tuple[Notation, ...], tuple[Notation, ...]]:
    """The notations that people assigned, and those that only a machine did."""
    by_people, by_machine = _by_origin(marc, marc.fields(*_NOTATION_TAGS))
    notations = tuple(dict.fromkeys(_notations_in(by_people)))
    return notations, tuple(one for one in dict.fromkeys(_notations_in(by_machine)) if one not in notations)


def _notations_in(fields: Iterable[MarcField]) -> Iterator[Notation]:
    for field in fields:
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
