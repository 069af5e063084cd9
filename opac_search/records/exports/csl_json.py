"""CSL-JSON, for citeproc, Pandoc and Zotero."""

from collections.abc import Iterable, Iterator

import msgspec

from opac_search.records.exports.citation import Citation, citation_of
from opac_search.records.exports.names import Name
from opac_search.records.store import StoredRecord

_TYPES = {
    "article": "article-journal",
    "audio": "song",
    "book": "book",
    "chapter": "chapter",
    "conference": "book",
    "dataset": "dataset",
    "image": "graphic",
    "journal": "periodical",
    "manuscript": "manuscript",
    "map": "map",
    "music": "musical_score",
    "paper": "paper-conference",
    "report": "report",
    "series": "periodical",
    "software": "software",
    "thesis": "thesis",
    "video": "motion_picture",
}


def write(records: Iterable[StoredRecord]) -> Iterator[str]:
    yield "["
    for position, stored in enumerate(records):
        item = csl_item(citation_of(stored.record), f"{stored.source}/{stored.record.id}")
        yield (",\n" if position else "\n") + msgspec.json.encode(item).decode()
    yield "\n]\n"


def csl_item(citation: Citation, id: str) -> dict[str, object]:
    is_report = citation.kind == "report"
    # CSL's publisher of a thesis is its school, to which a publishing house's place does not belong.
    is_place_of_press = citation.school and citation.publisher
    item: dict[str, object] = {
        "id": id,
        "type": _TYPES.get(citation.kind, "document"),
        "title": citation.title,
        "author": list(map(_name, citation.authors)),
        "editor": list(map(_name, citation.editors)),
        "translator": list(map(_name, citation.translators)),
        "illustrator": list(map(_name, citation.illustrators)),
        "issued": citation.year and {"date-parts": [[citation.year]]},
        "container-title": citation.host_title,
        "volume": citation.volume,
        "issue": citation.issue,
        "page": citation.pages,
        "collection-title": citation.series,
        "number" if is_report else "collection-number": citation.series_number,
        "edition": citation.edition,
        "genre": citation.degree,
        "publisher": citation.school or citation.publisher,
        "publisher-place": None if is_place_of_press else citation.place,
        "ISBN": " ".join(citation.isbns),
        "ISSN": citation.issn,
        "DOI": citation.doi,
        "URL": citation.url,
        "language": citation.language,
        "abstract": citation.abstract,
        "keyword": "; ".join(citation.keywords),
    }
    return {name: value for name, value in item.items() if value}


def _name(name: Name) -> dict[str, str]:
    if not name.given:
        return {"literal": name.family}
    parts = {"family": name.family, "given": name.given, "suffix": name.suffix}
    return {part: text for part, text in parts.items() if text}
