"""RIS, for Zotero, Citavi and EndNote."""

from collections.abc import Iterable, Iterator

from opac_search.records.exports.citation import citation_of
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
    "paper": "CPAPER",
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
    citation = citation_of(stored.record)
    # T2 and A2 describe the next larger whole: a chapter's book, but a book's series.
    is_part = bool(citation.host_title) or citation.kind in ("article", "chapter")
    first_page, last_page = citation.page_bounds
    return [
        ("TY", _TYPES.get(citation.kind, "GEN")),
        ("TI", citation.title),
        *(("AU", name.inverted) for name in citation.authors),
        *(("A2" if is_part else "ED", name.inverted) for name in citation.editors),
        *(("A4", name.inverted) for name in citation.translators),
        ("PY", citation.year),
        ("T2", citation.host_title),
        ("VL", citation.volume),
        ("IS", citation.issue),
        ("SP", first_page),
        ("EP", last_page),
        ("T3" if is_part else "T2", citation.series),
        ("SV" if is_part else "M1", citation.series_number),
        ("ET", citation.edition),
        ("M3", citation.degree),
        ("PB", citation.school or citation.publisher),
        ("CY", citation.place),
        ("SN", " ".join(citation.isbns) or citation.issn),
        ("DO", citation.doi),
        ("UR", citation.url),
        ("LA", citation.language),
        ("AB", citation.abstract),
        *(("KW", keyword) for keyword in citation.keywords),
        ("AN", stored.record.id),
        ("DB", stored.source),
    ]
