"""CSL-JSON, for citeproc, Pandoc and Zotero."""

from collections.abc import Iterable, Iterator

import msgspec

from opac_search.records.exports.citation import bare_doi, isbns, keywords, kind, personal_name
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
    "report": "report",
    "series": "periodical",
    "software": "software",
    "thesis": "thesis",
    "video": "motion_picture",
}


def write(records: Iterable[StoredRecord]) -> Iterator[str]:
    yield "["
    for position, stored in enumerate(records):
        yield (",\n" if position else "\n") + msgspec.json.encode(_item(stored)).decode()
    yield "\n]\n"


def _item(stored: StoredRecord) -> dict[str, object]:
    record = stored.record
    is_paper = kind(record) == "conference" and record.published_in
    item: dict[str, object] = {
        "id": f"{stored.source}/{record.id}",
        "type": "paper-conference" if is_paper else _TYPES.get(kind(record), "document"),
        "title": record.title,
        "author": list(map(_name, record.authors)),
        "issued": record.year and {"date-parts": [[record.year]]},
        "container-title": record.published_in,
        "collection-title": record.series,
        "edition": record.edition,
        "publisher": record.publisher,
        "publisher-place": record.place,
        "ISBN": " ".join(isbns(record)),
        "ISSN": record.issn,
        "DOI": bare_doi(record),
        "URL": record.url,
        "language": record.language,
        "abstract": record.abstract,
        "keyword": "; ".join(keywords(record)),
    }
    return {name: value for name, value in item.items() if value}


def _name(author: str) -> dict[str, str]:
    name = personal_name(author)
    return {"family": name[0], "given": name[1]} if name else {"literal": author}
