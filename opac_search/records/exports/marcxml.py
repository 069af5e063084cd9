"""Writes a record as MARC 21 in MARCXML, whatever format it was imported from."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from opac_search.records.exports import description
from opac_search.records.exports.description import add, add_text
from opac_search.records.model import Contributor, Notation, Record, StandardNumber, Subject
from opac_search.records.roles import role_label
from opac_search.text.cleaning import clean

NAMESPACE = "http://www.loc.gov/MARC21/slim"

# Leader 06 and 07: the type of record and the bibliographic level.
_LEADER_TYPES = {
    "article": "aa",
    "chapter": "aa",
    "journal": "as",
    "series": "as",
    "audio": "im",
    "music": "cm",
    "map": "em",
    "video": "gm",
    "image": "km",
    "manuscript": "tm",
    "dataset": "mm",
    "software": "mm",
    "other": "pm",
}
# The position in field 008 that tells a type from others with the same leader, and its code.
_FIXED_TYPES = {
    "journal": (21, "p"),
    "series": (21, "m"),
    "thesis": (24, "m"),
    "report": (24, "t"),
    "dataset": (26, "a"),
    "software": (26, "b"),
    "conference": (29, "1"),
}
_NUMBER_FIELDS = {
    "lccn": ("010", "  "),
    "isbn": ("020", "  "),
    "issn": ("022", "  "),
    "isrc": ("024", "0 "),
    "upc": ("024", "1 "),
    "ismn": ("024", "2 "),
    "ean": ("024", "3 "),
    "report": ("088", "  "),
}
_NOTATION_FIELDS = {"lcc": ("050", " 4"), "nlm": ("060", " 4"), "udc": ("080", "  "), "ddc": ("082", "04")}
# The field that a text in the original script stands for, its indicators and its subfield.
_ORIGINAL_SCRIPT = {
    "title": ("245", "00", "a"),
    "author": ("700", "1 ", "a"),
    "place": ("264", " 1", "a"),
    "publisher": ("264", " 1", "b"),
    "series": ("490", "0 ", "a"),
    "edition": ("250", "  ", "a"),
    "other": ("500", "  ", "a"),
}
_MACHINE_LINK = ("8", "1\\p")  # ties a field to the provenance field 883
_MOST_NON_FILING = 9
# ISO 2709, to which clients convert, holds 9,999 bytes in a field.
_ABSTRACT_PART = re.compile(r"\S.{0,2400}(?=\s|$)|\S{1,2400}")

_Subfield = tuple[str, str | int | None]


class _Field(NamedTuple):
    tag: str
    indicators: str
    subfields: list[_Subfield]


def to_xml(record: Record) -> etree._Element:
    root = etree.Element(f"{{{NAMESPACE}}}record", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    add(root, "leader").text = f"00000n{_leader_type(record)} a2200000uc 4500"
    add_text(root, "controlfield", record.id, tag="001")
    add(root, "controlfield", tag="008").text = _fixed_data(record)
    for field in sorted(_fields(record), key=lambda field: field.tag):
        element = add(root, "datafield", tag=field.tag)
        element.set("ind1", field.indicators[0])
        element.set("ind2", field.indicators[1])
        for code, value in field.subfields:
            add_text(element, "subfield", value, code=code)
        if not len(element):
            root.remove(element)
    return root


def _leader_type(record: Record) -> str:
    return _LEADER_TYPES.get(record.type or ("article" if record.published_in else "book"), "am")


def _fixed_data(record: Record) -> str:
    """Field 008. The date of entry is not known, and `|` means "not coded"."""
    has_year = record.year is not None and 0 < record.year <= 9999
    dates = f"s{record.year:04}    " if has_year else "nuuuuuuuu"
    language = description.marc_language(record.language or "") or "und"
    fixed = f"      {dates}xx {'|' * 17}{language} d"
    if record.type in _FIXED_TYPES:
        position, code = _FIXED_TYPES[record.type]
        code = code.ljust(4) if position == 24 else code
        fixed = fixed[:position] + code + fixed[position + len(code) :]
    return fixed


def _fields(record: Record) -> Iterator[_Field]:
    names = list(_names(record))
    yield from names
    yield from _titles(record, has_main_entry=any(field.tag < "200" for field in names))
    yield from map(_number, description.standard_numbers(record))
    yield from _publication(record)
    yield from _notes(record)
    yield from _subjects(record)
    yield from _larger_works(record)
    yield from _access(record)
    for original in record.original_script:
        tag, indicators, code = _ORIGINAL_SCRIPT[original.field]
        yield _Field("880", indicators, [("6", f"{tag}-00"), (code, original.text)])


def _names(record: Record) -> Iterator[_Field]:
    for position, contributor in enumerate(description.contributors(record)):
        is_main_entry = position == 0 and description.is_creator(contributor)
        tag = ("1" if is_main_entry else "7") + ("10" if contributor.is_body else "00")
        form = "2" if contributor.is_body else "1" if "," in contributor.name else "0"
        yield _Field(tag, f"{form} ", _name_subfields(contributor))


def _name_subfields(contributor: Contributor) -> list[_Subfield]:
    codes = list(filter(description.is_relator_code, contributor.roles))
    terms = [role_label(role, "en") for role in contributor.roles]
    return [
        ("a", contributor.name),
        *(("e", term) for term in terms if term not in codes),
        ("0", contributor.uri),
        *(("4", code) for code in codes),
    ]


def _titles(record: Record, has_main_entry: bool) -> Iterator[_Field]:
    skipped, main, subtitle = description.title_parts(record)
    non_filing = len(skipped) if len(skipped) <= _MOST_NON_FILING else 0
    subfields: list[_Subfield] = [("a", skipped + main), ("b", subtitle), ("n", record.volume)]
    if record.volume and record.volume in record.title:
        subfields.pop()
    yield _Field("245", f"{has_main_entry:d}{non_filing}", [*subfields, ("c", record.responsibility)])
    for title in record.other_titles:
        yield _Field("246", "3 ", [("a", title)])
    for title in record.works:
        yield _Field("740", "02", [("a", title)])
    for title in record.earlier_titles:
        yield _Field("780", "00", [("t", title)])
    for title in record.later_titles:
        yield _Field("785", "00", [("t", title)])


def _number(number: StandardNumber) -> _Field:
    """The field is empty for a number of the host or the series, which stands in their fields."""
    if number.relation not in ("own", "invalid"):
        return _Field("776", "0 ", _linked_number(number) if number.relation == "other_form" else [])
    code = "a" if number.relation == "own" else "z"
    if number.scheme == "oclc":
        return _Field("035", "  ", [(code, f"(OCoLC){number.value}")])
    if number.scheme == "zdb":
        return _Field("016", "7 ", [(code, number.value), ("2", "DE-600")])
    if number.scheme in _NUMBER_FIELDS:
        return _Field(*_NUMBER_FIELDS[number.scheme], [(code, number.value)])
    source = "hdl" if number.scheme == "handle" else number.scheme
    return _Field("024", "7 ", [(code, number.value), ("2", source)])


def _linked_number(number: StandardNumber) -> list[_Subfield]:
    return [({"isbn": "z", "issn": "x"}.get(number.scheme, "o"), number.value)]


def _publication(record: Record) -> Iterator[_Field]:
    yield _Field("041", "  ", [("a", description.marc_language(code)) for code in record.all_languages])
    yield _Field("250", "  ", [("a", record.edition)])
    yield _Field("264", " 1", [("a", record.place), ("b", record.publisher), ("c", record.year)])
    yield _Field("300", "  ", [("a", record.extent)])


def _notes(record: Record) -> Iterator[_Field]:
    for note in record.notes:
        yield _Field("500", "  ", [("a", note)])
    if thesis := record.thesis:
        yield _Field("502", "  ", [("b", thesis.degree), ("c", thesis.institution), ("d", thesis.year)])
    yield _Field("505", "00", [("t", entry) for entry in record.contents])
    for paragraph in record.paragraphs:
        for part in _ABSTRACT_PART.findall(clean(paragraph)):
            yield _Field("520", "  ", [("a", part)])


def _subjects(record: Record) -> Iterator[_Field]:
    yield from map(_subject, record.subjects)
    yield from map(_notation, record.notations)
    automatic = [*map(_subject, record.automatic_subjects), *map(_notation, record.automatic_notations)]
    for field in automatic:
        yield field._replace(subfields=[_MACHINE_LINK, *field.subfields])
    if automatic:
        yield _Field("883", "0 ", [_MACHINE_LINK, ("a", description.MACHINE_MADE)])


def _subject(subject: Subject) -> _Field:
    if not subject.uri:
        return _Field("653", "  ", [("a", subject.label)])
    source = description.vocabulary(subject.uri)
    return _Field("650", " 7" if source else " 4", [("a", subject.label), ("0", subject.uri), ("2", source)])


def _notation(notation: Notation) -> _Field:
    if notation.scheme in _NOTATION_FIELDS:
        return _Field(*_NOTATION_FIELDS[notation.scheme], [("a", notation.notation)])
    source = "bkl" if notation.scheme == "bk" else notation.scheme
    return _Field("084", "  ", [("a", notation.notation), ("2", source)])


def _larger_works(record: Record) -> Iterator[_Field]:
    series = description.all_series(record)
    issns = [n.value for n in record.identifiers if (n.scheme, n.relation) == ("issn", "series")]
    # The record does not say which series an ISSN belongs to.
    own_issns = issns if len(series) == 1 else []
    for one in series:
        yield _Field("490", "0 ", [("a", one.title), *(("x", issn) for issn in own_issns), ("v", one.number)])
    if host := description.host(record):
        title = f"{host.title} / edited by {' and '.join(host.editors)}" if host.editors else host.title
        level = {"chapter": "nnam", "article": "nnas"}.get(record.type or "")
        subfields: list[_Subfield] = [("7", level), ("t", title), ("g", description.numbering(host))]
        for number in record.identifiers:
            subfields += _linked_number(number) if number.relation == "host" else []
        yield _Field("773", "0 ", subfields)


def _access(record: Record) -> Iterator[_Field]:
    for copy in record.holdings:
        place: list[_Subfield] = [("a", copy.library), ("b", copy.location)]
        yield _Field("852", "  ", [*place, ("h", copy.call_number), ("z", copy.note)])
    for link in description.links(record):
        if link.kind == "fulltext":
            yield _Field("856", "40", [("u", link.url), ("z", link.label)])
        else:
            label = link.label or description.LINK_LABELS.get(link.kind)
            yield _Field("856", "42", [("3", label), ("u", link.url)])
