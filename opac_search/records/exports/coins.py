"""COinS: a citation as an OpenURL context object (Z39.88-2004), which Zotero finds in a page."""

from urllib.parse import quote, urlencode

from opac_search.records.exports.citation import Citation, citation_of
from opac_search.records.model import Record

_Pairs = list[tuple[str, str | int | None]]

_BOOK_GENRES = {"book": "book", "conference": "book", "report": "report"}


def context_object(record: Record) -> str:
    """OpenURL has no key for editors or translators, so they are left out."""
    citation = citation_of(record)
    metadata_format, described = _described(citation)
    pairs: _Pairs = [
        ("ctx_ver", "Z39.88-2004"),
        ("ctx_enc", "info:ofi/enc:UTF-8"),
        ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{metadata_format}"),
        ("rft_id", citation.doi and f"info:doi/{citation.doi}"),
        ("rft_id", citation.url),
        *described,
        *(("rft.aucorp" if name.is_body else "rft.au", name.inverted) for name in citation.authors),
        ("rft.date", citation.year),
        ("rft.volume", citation.volume),
        ("rft.isbn", next(iter(citation.isbns), None)),
        ("rft.issn", citation.issn),
        ("rft.language", citation.language),
    ]
    return urlencode([pair for pair in pairs if pair[1]], quote_via=quote)


def _described(citation: Citation) -> tuple[str, _Pairs]:
    title, host = citation.title, citation.host_title
    first_page, last_page = citation.page_bounds
    imprint: _Pairs = [
        ("rft.pub", citation.publisher),
        ("rft.place", citation.place),
        ("rft.edition", citation.edition),
        (
            "rft.series",
            citation.series and " ; ".join(filter(None, (citation.series, citation.series_number))),
        ),
    ]
    part: _Pairs = [
        ("rft.atitle", title),
        ("rft.issue", citation.issue),
        ("rft.pages", citation.pages),
        ("rft.spage", first_page),
        ("rft.epage", last_page),
    ]
    match citation.kind:
        case "article":
            return "journal", [("rft.genre", "article"), *part, ("rft.jtitle", host)]
        case "journal" | "series":
            return "journal", [("rft.genre", "journal"), ("rft.jtitle", title)]
        case "chapter":
            return "book", [("rft.genre", "bookitem"), *part, ("rft.btitle", host), *imprint]
        case "paper":
            return "book", [("rft.genre", "proceeding"), *part, ("rft.btitle", host), *imprint]
        case "thesis":
            thesis: _Pairs = [("rft.inst", citation.school), ("rft.degree", citation.degree)]
            return "dissertation", [("rft.title", title), *thesis]
        case other:
            return "book", [
                ("rft.genre", _BOOK_GENRES.get(other, "document")),
                ("rft.btitle", title),
                *imprint,
            ]
