"""Maps a PICA+ record to a `Record`."""

import re
from collections.abc import Iterator

from opac_search.records.formats.pica.fields import SCRIPT_FIELDS, PicaRecord
from opac_search.records.formats.pica.holdings import holdings_of, visible_copies
from opac_search.records.formats.pica.links import links_of
from opac_search.records.formats.pica.names import contributors_of, name_in, public_roles
from opac_search.records.formats.pica.notes import contents_of, notes_of, thesis_of, works_of
from opac_search.records.formats.pica.numbers import doi_of, further_numbers, isbns_of, issn_of
from opac_search.records.formats.pica.subjects import intellectual_and_automatic, notations_of, subjects_of
from opac_search.records.formats.pica.titles import (
    earlier_and_later_titles,
    host_of,
    host_statement,
    series_of,
    series_statement,
    titles_of,
    volume_of,
)
from opac_search.records.formats.pica.types import type_of
from opac_search.records.model import Deleted, OriginalScript, Read, Record, Skipped
from opac_search.records.roles import authors_of
from opac_search.records.values import UnusableRecordError, abstract_and_paragraph_starts, checked_id, year_in
from opac_search.text.languages.codes import language_code

_WITHDRAWN = {"d", "u", "zd", "zu"}  # deleted, or merged into another record
_STATUS_DATE = re.compile(r"[0-9]{2}-[0-9]{2}-[0-9]{2}")


def to_result(pica: PicaRecord) -> Read | Deleted | Skipped:
    """The record, its deletion, or the reason to skip it. Raises UnusableRecordError."""
    identifiers = set(pica.values("003@", "0"))
    if len(identifiers) > 1:
        raise UnusableRecordError("several records run together (field 003@ is repeated); separate them")
    if pica.kind().startswith("T"):
        return Skipped("an authority record")
    if pica.local_fields and not pica.has_title_level():
        return Skipped("a holdings record")
    if not identifiers:
        raise UnusableRecordError("the record has no id (field 003@)")
    identifier = checked_id(identifiers.pop())
    if _is_withdrawn(pica):
        return Deleted(identifier)
    return Read(_record(identifier, pica), field_values=pica.field_values)


def _is_withdrawn(pica: PicaRecord) -> bool:
    # Without a date, 009@ is K10plus's free selection code.
    dated = [field.first("b") for field in pica.fields("009@") if _STATUS_DATE.fullmatch(field.first("a"))]
    return any(pica.fields("001E")) or not _WITHDRAWN.isdisjoint(dated)


def _record(identifier: str, pica: PicaRecord) -> Record:
    title, sort_title, other_titles = titles_of(pica)
    if not title:
        raise UnusableRecordError(f"record {identifier} has no title (field 021A)")
    dates = [*pica.values("011@", "an"), *pica.values("031A", "j")]
    languages = tuple(dict.fromkeys(filter(None, map(language_code, pica.values("010@", "a")))))
    summaries = dict.fromkeys([*pica.values("047I", "a"), *pica.values("020F", "a")])
    abstract, paragraph_starts = abstract_and_paragraph_starts(summaries)
    contributors, host, all_series = contributors_of(pica), host_of(pica), series_of(pica)
    earlier_titles, later_titles = earlier_and_later_titles(pica)
    copies = visible_copies(pica)
    links = links_of(pica, copies)
    full_texts = [link.url for link in links if link.kind == "fulltext"]
    isbns, issn, doi = isbns_of(pica), issn_of(pica), doi_of(pica, full_texts)
    intellectual, automatic = intellectual_and_automatic(pica)
    subjects, notations = subjects_of(intellectual), notations_of(intellectual)
    return Record(
        id=identifier,
        title=title,
        sort_title=sort_title,
        other_titles=other_titles,
        authors=authors_of(contributors),
        abstract=abstract,
        year=next(filter(None, map(year_in, dates)), None),
        language=min(languages, key=lambda code: code == "mul", default=None),
        type=type_of(pica),
        edition=pica.first("032@", "a") or None,
        place=pica.first("033A", "p") or None,
        publisher=pica.first("033A", "n") or None,
        published_in=host_statement(pica, host) if host else None,
        series=series_statement(pica, all_series[0]) if all_series else None,
        extent=pica.first("034D", "a") or None,
        isbn=isbns[0] if isbns else None,
        other_isbns=isbns[1:],
        issn=issn,
        doi=doi,
        url=full_texts[0] if full_texts else None,
        subjects=subjects,
        notations=notations,
        contributors=contributors,
        responsibility=pica.first("021A", "h") or None,
        volume=volume_of(pica),
        paragraph_starts=paragraph_starts,
        languages=languages if len(languages) > 1 else (),
        all_series=all_series,
        identifiers=further_numbers(pica, {*isbns, issn, doi}),
        links=links,
        holdings=holdings_of(copies),
        contents=contents_of(pica),
        works=works_of(pica),
        notes=notes_of(pica),
        earlier_titles=earlier_titles,
        later_titles=later_titles,
        original_script=tuple(dict.fromkeys(each for each in _original_script(pica) if each.text)),
        host=host,
        thesis=thesis_of(pica),
        automatic_subjects=tuple(each for each in subjects_of(automatic) if each not in subjects),
        automatic_notations=tuple(each for each in notations_of(automatic) if each not in notations),
        former_ids=tuple(ppn for ppn in dict.fromkeys(pica.values("003D", "0")) if ppn != identifier),
    )


def _original_script(pica: PicaRecord) -> Iterator[OriginalScript]:
    for field in pica.in_original_script:
        kind = SCRIPT_FIELDS[field.tag]
        if kind == "author":
            yield OriginalScript(kind, name_in(field.expanded()) if public_roles(field) else "")
        elif kind == "publisher":
            yield OriginalScript("place", field.first("p"))
            yield OriginalScript(kind, field.first("n"))
        else:
            yield OriginalScript(kind, " : ".join(field.values("ad")))
            yield OriginalScript("other", field.first("h"))
