"""Maps a MARC 21 record to a `Record`."""

from collections.abc import Iterable
from datetime import date

from opac_search.records.formats.marc.contributors import contributors_of
from opac_search.records.formats.marc.fields import (
    MarcField,
    MarcRecord,
    distinct,
    without_punctuation,
    without_separators,
)
from opac_search.records.formats.marc.holdings import holdings_of, is_suppressed
from opac_search.records.formats.marc.host import host_of, numbered_title, series_of, volume_of
from opac_search.records.formats.marc.links import links_of
from opac_search.records.formats.marc.notes import (
    abstract_of,
    contents_of,
    linked_title,
    notes_of,
    thesis_of,
    works_of,
)
from opac_search.records.formats.marc.numbers import doi_of, identifiers_of, isbns_of
from opac_search.records.formats.marc.original_script import original_script_of
from opac_search.records.formats.marc.subjects import notations_of, subjects_of
from opac_search.records.formats.marc.titles import titles_of
from opac_search.records.formats.marc.types import type_of
from opac_search.records.model import Deleted, Read, Record, Skipped
from opac_search.records.roles import authors_of
from opac_search.records.values import UnusableRecordError, WrongFormatError, checked_id, year_in
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_NO_TITLE_RECORD = {
    **dict.fromkeys("uvxy", "a holdings record"),
    "z": "an authority record",
    "w": "a classification record",
    "q": "a community information record",
}
_FIRST_PRINTS = 1450
_LATEST_PLAUSIBLE_YEAR = date.today().year + 5  # publishers announce titles ahead


def to_result(marc: MarcRecord) -> Read | Deleted | Skipped:
    """The record, its deletion, or the reason to skip it. Raises UnusableRecordError."""
    if any(marc.fields("200")) and not any(marc.fields("245")) and "008" not in marc.control:
        raise WrongFormatError("this is UNIMARC, which cannot be read; export or convert it to MARC 21")
    if reason := _NO_TITLE_RECORD.get(marc.leader[6]):
        return Skipped(reason)
    identifier = clean(marc.control.get("001", "")) or marc.first("999", "c") or marc.first("035", "a")
    if not identifier:
        raise UnusableRecordError("the record has no id (field 001)")
    checked_id(identifier)
    if marc.leader[5] == "d":
        return Deleted(identifier)
    return Read(_record(identifier, marc), field_values=marc.field_values)


def _record(identifier: str, marc: MarcRecord) -> Record:
    title, sort_title, other_titles = titles_of(marc)
    if not title:
        raise UnusableRecordError(f"record {identifier} has no title (field 245)")
    imprints = _imprints(marc)
    contributors = contributors_of(marc)
    abstract, paragraph_starts = abstract_of(marc)
    languages = _languages(marc)
    links = links_of(marc)
    full_texts = [link.url for link in links if link.kind == "fulltext"]
    isbns, issn, doi = isbns_of(marc), without_punctuation(marc.first("022", "a")), doi_of(marc, full_texts)
    subjects, automatic_subjects = subjects_of(marc)
    notations, automatic_notations = notations_of(marc)
    return Record(
        id=identifier,
        title=title,
        sort_title=sort_title,
        other_titles=other_titles,
        authors=authors_of(contributors),
        abstract=abstract,
        year=_year(marc, imprints),
        language=_first(languages),
        type=type_of(marc),
        edition=without_separators(marc.first("250", "a")) or None,
        place=_first(without_punctuation(field.first("a")) for field in imprints),
        publisher=_first(without_punctuation(field.first("b")) for field in imprints),
        published_in=_first(numbered_title(field, "t", "g") for field in marc.fields("773")),
        series=_first(numbered_title(field, "anp", "v") for field in marc.fields("490", "440", "830")),
        extent=without_separators(marc.first("300", "a")) or None,
        isbn=_first(isbns),
        other_isbns=isbns[1:],
        issn=issn or None,
        doi=doi,
        url=_first(full_texts),
        subjects=subjects,
        notations=notations,
        contributors=contributors,
        responsibility=without_punctuation(marc.first("245", "c")) or None,
        volume=volume_of(marc),
        paragraph_starts=paragraph_starts,
        languages=languages if len(languages) > 1 else (),
        all_series=series_of(marc),
        identifiers=identifiers_of(marc, (*isbns, issn, doi)),
        links=links,
        holdings=holdings_of(marc),
        contents=contents_of(marc),
        works=works_of(marc),
        notes=notes_of(marc),
        earlier_titles=distinct(map(linked_title, marc.fields("780"))),
        later_titles=distinct(map(linked_title, marc.fields("785"))),
        original_script=original_script_of(marc),
        host=host_of(marc),
        thesis=thesis_of(marc),
        automatic_subjects=automatic_subjects,
        automatic_notations=automatic_notations,
        suppressed=is_suppressed(marc),
    )


def _first(values: Iterable[str | None]) -> str | None:
    return next(filter(None, values), None)


def _imprints(marc: MarcRecord) -> list[MarcField]:
    """The imprint fields: the current publisher first; printers, distributors and copyright dates last."""
    return sorted(
        marc.fields("264", "260"),
        key=lambda field: (
            field.tag == "264" and field.indicators[1] not in "1 ",
            field.indicators[0] != "3",
        ),
    )


def _year(marc: MarcRecord, imprints: list[MarcField]) -> int | None:
    """The coded year, or the imprint's where the coded one lies in the future or before printing."""
    coded = [] if marc.fixed(6, 7) == "b" else [marc.fixed(7, 11)]  # b: before the Common Era
    statements = [*coded, *(text for field in imprints for text in field.values("c"))]
    # A year of another calendar has ours after it: "5750 [1990]".
    parts = [part for text in statements for part in text.split("[")]
    years = [year for year in map(year_in, parts) if year and year <= _LATEST_PLAUSIBLE_YEAR]
    return min(years, key=lambda year: year < _FIRST_PRINTS, default=None)


def _languages(marc: MarcRecord) -> tuple[str, ...]:
    stated = [marc.fixed(35, 38)]
    for value in marc.values("041", "ad"):
        # Older records run several codes together: "gereng".
        is_run = len(value) % 3 == 0 and value.islower() and value.isalpha()
        stated += [value[start : start + 3] for start in range(0, len(value) if is_run else 1, 3)]
    codes = distinct(language_code(text) or "" for text in distinct(stated) if text.isalpha())
    return tuple(code for code in codes if code != "mul") or codes
