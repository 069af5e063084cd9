"""RIS, for Zotero, Citavi and EndNote."""

from collections.abc import Iterable, Iterator

from opac_search.records.exports.citation import bare_doi, isbns, keywords, kind
from opac_search.records.store import StoredRecord
from opac_search.text.cleaning import clean

_TYPES = {
    "article": "JOUR",
    "audio": "SOUND",
    "book": "BOOK",
    "chapter": "CHAP",
    "conference": "CONF",
    "dataset": "DATA",
    "image": "ART",
    "journal": "JFULL",
    "manuscript": "MANSCPT",
    "map": "MAP",
    "music": "MUSIC",
    "report": "RPRT",
    "series": "SER",
    "software": "COMP",
    "thesis": "THES",
    "video": "VIDEO",
}


def write(records: Iterable[StoredRecord]) -> Iterator[str]:
    for stored in records:
        # A line break in a value would start a tag of its own.
        lines = [f"{tag}  - {clean(str(value))}" for tag, value in _tags(stored) if value]
        yield "\r\n".join([*lines, "ER  - ", "", ""])


def _tags(stored: StoredRecord) -> list[tuple[str, str | int | None]]:
    record = stored.record
    # T2 is the next larger whole: an article's journal, but a book's series.
    is_part = bool(record.published_in) or kind(record) in ("article", "chapter")
    return [
        ("TY", _TYPES.get(kind(record), "GEN")),
        ("TI", record.title),
        *(("AU", author) for author in record.authors),
        ("PY", record.year),
        ("T2", record.published_in),
        ("T3" if is_part else "T2", record.series),
        ("ET", record.edition),
        ("PB", record.publisher),
        ("CY", record.place),
        ("SN", " ".join(isbns(record)) or record.issn),
        ("DO", bare_doi(record)),
        ("UR", record.url),
        ("LA", record.language),
        ("AB", record.abstract),
        *(("KW", keyword) for keyword in keywords(record)),
        ("AN", record.id),
        ("DB", stored.source),
    ]
