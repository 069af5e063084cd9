"""COinS: a citation as an OpenURL context object (Z39.88-2004), which Zotero finds in a page."""

from urllib.parse import quote, urlencode

from opac_search.records.exports.citation import bare_doi, kind
from opac_search.records.model import Record

_Pairs = list[tuple[str, str | int | None]]

_BOOK_GENRES = {"book": "book", "conference": "book", "report": "report"}


def context_object(record: Record) -> str:
    metadata_format, described = _described(record)
    doi = bare_doi(record)
    pairs: _Pairs = [
        ("ctx_ver", "Z39.88-2004"),
        ("ctx_enc", "info:ofi/enc:UTF-8"),
        ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{metadata_format}"),
        ("rft_id", doi and f"info:doi/{doi}"),
        ("rft_id", record.url),
        *described,
        *(("rft.au", author) for author in record.authors),
        ("rft.date", record.year),
        ("rft.isbn", record.isbn),
        ("rft.issn", record.issn),
        ("rft.language", record.language),
    ]
    return urlencode([pair for pair in pairs if pair[1]], quote_via=quote)


def _described(record: Record) -> tuple[str, _Pairs]:
    imprint: _Pairs = [
        ("rft.pub", record.publisher),
        ("rft.place", record.place),
        ("rft.edition", record.edition),
        ("rft.series", record.series),
    ]
    article, whole = ("rft.atitle", record.title), record.published_in
    match kind(record):
        case "article":
            return "journal", [("rft.genre", "article"), article, ("rft.jtitle", whole)]
        case "chapter":
            return "book", [("rft.genre", "bookitem"), article, ("rft.btitle", whole), *imprint]
        case "conference" if whole:
            return "book", [("rft.genre", "proceeding"), article, ("rft.btitle", whole), *imprint]
        case "thesis":
            return "dissertation", [("rft.title", record.title), ("rft.inst", record.publisher)]
        case other:
            genre = _BOOK_GENRES.get(other, "document")
            return "book", [("rft.genre", genre), ("rft.btitle", record.title), *imprint]
