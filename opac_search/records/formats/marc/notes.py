"""The abstract, contents, contained works, public notes and thesis note of a MARC record."""

import re

from opac_search.records.formats.marc.contributors import NAME_SUBFIELDS, is_provenance
from opac_search.records.formats.marc.fields import (
    MarcField,
    MarcRecord,
    distinct,
    plain,
    without_non_filing_brackets,
    without_punctuation,
    without_separators,
)
from opac_search.records.model import Thesis
from opac_search.records.values import abstract_and_paragraph_starts, year_in

# Only these are read: never acquisition (541), ownership (561), actions (583) or local notes (59x).
_PUBLIC_NOTES = {
    **dict.fromkeys(("362", "500", "501", "504", "508", "511", "515", "521", "522", "525"), "3a"),
    **dict.fromkeys(("536", "538", "547", "550", "555", "580", "586"), "3a"),
    **dict.fromkeys(("545", "546"), "3ab"),
    "506": "3a",
    "510": "3abc",
    "518": "3adop",
    "530": "3a",
    "533": "3abcdef",
    "540": "3af",
}
_PROVENANCE = re.compile(
    r"provenienz|provenance:|vorbesitz|former owner|ex ?-?libris\b|bookplate|besitzvermerk"
    r"|\b(?:geschenk|schenkung|spende) (?:von|des|der)\b|\bgift (?:of|from)\b|donated by"
    r"|purchased (?:from|with)|from the library of|^intern(?:e notiz|al note)?:|^staff note"
    r"|aus dem besitz",
    re.IGNORECASE,
)
_ENTRY_SEPARATOR = re.compile(r"\s--\s?|(?<=\D)--(?=\D|$)")
_DEGREE = re.compile(
    r"\b(?:diss|habil|thesis|doktor|doctoral|master|bachelor|magister|dipl|ph\.? ?d|thèse|proefschrift)"
    r"|\Barbeit$",
    re.IGNORECASE,
)
_THESIS_PREFIX = re.compile(r"^[^:,]*\b(?:zugl|teilw|vollst|originally)[^:,]*:\s*", re.IGNORECASE)


def abstract_of(marc: MarcRecord) -> tuple[str | None, tuple[int, ...]]:
    """The abstract, and where its paragraphs start."""
    texts = [raw for field in marc.fields("520") for code, raw in field.subfields if code in ("a", "b")]
    if len(texts) > 1:
        texts = list({plain(text): text for text in texts}.values())
    paragraphs: list[str] = []
    for text in distinct(without_non_filing_brackets(text).strip() for text in texts):
        # Systems cut a long text into several fields, also in the middle of a sentence.
        if paragraphs and text[0].islower() and paragraphs[-1][-1] not in ".!?":
            paragraphs[-1] += f" {text}"
        else:
            paragraphs.append(text)
    return abstract_and_paragraph_starts(paragraphs) if paragraphs else (None, ())


def notes_of(marc: MarcRecord) -> tuple[str, ...]:
    notes = [public_note(field) for field in marc.fields(*_PUBLIC_NOTES)]
    for field in _work_fields(marc):
        if not _is_contained(field):
            notes.append(f"{field.phrase('i')}: {_work(field)}")
    return distinct(notes)


def public_note(field: MarcField) -> str:
    """The note's text. Empty for a private note, a note on one copy ($5) and a coded access status."""
    if field.tag not in _PUBLIC_NOTES or field.first("5") or field.first("2") == "star":
        return ""
    text = " ".join(field.values(_PUBLIC_NOTES[field.tag]))
    return "" if _PROVENANCE.search(text) else text


def contents_of(marc: MarcRecord) -> tuple[str, ...]:
    entries = []
    for field in marc.fields("505"):
        entries += _ENTRY_SEPARATOR.split(_contents_text(field))
    return distinct(without_punctuation(entry.strip()) for entry in entries)


def _contents_text(field: MarcField) -> str:
    """The field with the ISBD separators, which German records leave out."""
    parts = [(code, plain(raw)) for code, raw in field.subfields if code in ("a", "g", "r", "t")]
    text, has_title = "", False
    for code, part in parts:
        starts_entry = code in "at" or (code == "g" and parts[0][0] == "g")
        if text.endswith("--") or (starts_entry and has_title):
            text, has_title = text.removesuffix("--") + " --", False
        elif code == "r" and has_title:
            text = without_separators(text) + " /"
        text += f" {part}"
        has_title = has_title or code in "at"
    return text


def works_of(marc: MarcRecord) -> tuple[str, ...]:
    """The works that the publication contains, as "Author: Title"."""
    works = [_work(field) for field in _work_fields(marc) if _is_contained(field)]
    works += [field.phrase("anp") for field in marc.fields("740") if field.indicators[1] == "2"]
    works += [linked_title(field) for field in marc.fields("774")]
    for field in marc.fields("249"):
        titles: list[str] = []
        for code, raw in field.subfields:
            text = without_punctuation(plain(raw))
            if code == "a":
                titles.append(text)
            elif code == "v" and titles and text:
                titles[-1] = f"{text}: {titles[-1]}"
        works += titles
    return distinct(works)


def _work_fields(marc: MarcRecord) -> list[MarcField]:
    fields = [field for field in marc.fields("700", "710", "711") if field.first("t")]
    return [field for field in (*fields, *marc.fields("730")) if not is_provenance(field)]


def _is_contained(field: MarcField) -> bool:
    return field.indicators[1] == "2" or not field.first("i")


def _work(field: MarcField) -> str:
    if field.tag == "730":
        return field.phrase("atmnpr")
    start = [code for code, _ in field.subfields].index("t")
    name = field._replace(subfields=field.subfields[:start]).phrase(NAME_SUBFIELDS[field.tag])
    title = field._replace(subfields=field.subfields[start:]).phrase("tmnpr")
    return f"{name}: {title}" if name else title


def linked_title(field: MarcField) -> str:
    """The title in a linking entry (76x to 78x), after its author if it has one."""
    return ": ".join(filter(None, (field.phrase("a"), field.phrase("t") or field.phrase("s"))))


def thesis_of(marc: MarcRecord) -> Thesis | None:
    for field in marc.fields("502"):
        stated = _thesis_in(field.phrase("a"))
        thesis = Thesis(
            without_separators(field.first("b")) or stated.degree,
            field.phrase("c") or stated.institution,
            year_in(field.first("d")) or stated.year,
        )
        if thesis != Thesis():
            return thesis
    return None


def _thesis_in(text: str) -> Thesis:
    """Reads "Zugl.: Kiel, Univ., Diss., 2010" and "Thesis (Ph. D.)--Yale University, 1990"."""
    degree, year, institution = None, None, []
    for part in re.split(r"\s*(?:,|--|—| - )\s*", _THESIS_PREFIX.sub("", text)):
        if not degree and _DEGREE.search(part):
            degree = part
        elif not year and (year := year_in(part)):
            break
        elif part:
            institution.append(part)
    return Thesis(degree, ", ".join(institution) or None, year)
