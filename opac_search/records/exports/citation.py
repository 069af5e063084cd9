"""The parts of a citation that several formats need."""

import re

from opac_search.records.model import Record


def personal_name(author: str) -> tuple[str, str] | None:
    """Family and given name. A name that is not in the form "Family, Given" may be a corporate body's."""
    parts = [part.strip() for part in author.split(",")]
    return (parts[0], parts[1]) if len(parts) == 2 and all(parts) else None


def bare_doi(record: Record) -> str | None:
    """Without `doi:` or a resolver's address."""
    match = re.search(r"\b10\.[0-9.]{1,30}/\S+", record.doi or "")
    return match[0] if match else None


def isbns(record: Record) -> list[str]:
    return [isbn for isbn in (record.isbn, *record.other_isbns) if isbn]


def keywords(record: Record) -> list[str]:
    return list({subject.label: None for subject in record.subjects if subject.label})


def kind(record: Record) -> str:
    """The record's type, with `chapter` for an article in a book, and a guess where it has none."""
    given = (record.type or ("article" if record.published_in else "book")).lower()
    return "chapter" if given == "article" and record.isbn and not record.issn else given
