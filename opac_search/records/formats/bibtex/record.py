"""Maps a BibTeX or BibLaTeX entry to a `Record`. Fields such as file, annote and owner are not read."""

import re

from opac_search.records.formats.bibtex.syntax import Entry, plain_text, split_outside_braces
from opac_search.records.formats.draft import RecordDraft, first, inverted_name, page_range
from opac_search.records.model import Holding, Host, Record, Thesis
from opac_search.records.values import year_in
from opac_search.text.cleaning import clean

_TYPES = {
    "article": "article review suppperiodical",
    "chapter": "inbook incollection inproceedings conference inreference bookinbook suppbook suppcollection",
    "book": "book mvbook booklet collection mvcollection reference mvreference manual",
    "conference": "proceedings mvproceedings",
    "thesis": "thesis phdthesis mastersthesis masterthesis bachelorthesis",
    "report": "techreport report",
    "journal": "periodical",
    "manuscript": "unpublished",
    "dataset": "dataset data",
    "software": "software",
    "audio": "audio music",
    "video": "video movie",
    "image": "image artwork",
}
_TYPE_OF_ENTRY = {name: kind for kind, names in _TYPES.items() for name in names.split()}
_DEGREES = {"phdthesis": "PhD thesis", "mastersthesis": "Master's thesis", "mathesis": "Master's thesis"}
_BABEL_LANGUAGES = {"ngerman": "de", "austrian": "de", "naustrian": "de", "american": "en", "british": "en"}


def record_of(entry: Entry) -> Record:
    draft = RecordDraft(entry.key)
    record = draft.record
    record.type = _TYPE_OF_ENTRY.get(entry.type)
    draft.add_title(_text(entry, "title"), _text(entry, "subtitle"))
    draft.add_title(_text(entry, "origtitle"))
    _add_position(draft, entry)
    for field, role in (("author", "aut"), ("editor", "edt"), ("translator", "trl")):
        if field != "editor" or not record.host:
            for name, is_body in _names(entry, field):
                draft.add_contributor(name, [role], is_body)
    record.year = year_in(_text(entry, "year", "date") or "")
    record.publisher = _text(entry, "publisher", "institution", "organization")
    record.place, record.edition = _text(entry, "location", "address"), _text(entry, "edition")
    if record.type == "thesis":
        degree = _text(entry, "type") or ""
        degree_name = _DEGREES.get(degree or entry.type, degree or None)
        record.thesis = Thesis(degree_name, _text(entry, "school", "institution"), record.year)
    draft.abstracts.append(plain_text(entry.fields.get("abstract", "")))
    draft.notes += filter(None, [_text(entry, "note"), _text(entry, "addendum")])
    keywords = entry.fields.get("keywords") or entry.fields.get("keyword", "")
    separator = ";" if ";" in keywords else ","
    draft.add_keywords(map(plain_text, split_outside_braces(keywords, separator)))
    for language in re.split(" and |[,;]", _text(entry, "language", "langid") or ""):
        draft.add_language(_BABEL_LANGUAGES.get(language.strip(), language))
    _add_numbers_and_links(draft, entry)
    draft.holdings.append(Holding(call_number=_text(entry, "lccallnumber", "callnumber", "call-number")))
    return draft.finished()


def _text(entry: Entry, *fields: str) -> str | None:
    return first(clean(plain_text(entry.fields[field])) for field in fields if field in entry.fields)


def _add_position(draft: RecordDraft, entry: Entry) -> None:
    record, series = draft.record, _text(entry, "series")
    volume, number = _text(entry, "volume"), _text(entry, "number", "issue")
    pages = page_range(_text(entry, "pages"))
    host_title = _text(entry, "journaltitle", "journal", "booktitle")
    if host_title and record.type == "article":
        record.host = Host(host_title, volume, number, pages)
        return
    draft.add_series(series, number or volume)
    volume = volume if number or not series else None
    if host_title and draft.is_part:
        editors = tuple(name for name, _ in _names(entry, "editor"))
        record.host = Host(host_title, volume, None, pages, editors)
    else:
        record.volume, record.extent = volume, _text(entry, "pagetotal") or pages


def _add_numbers_and_links(draft: RecordDraft, entry: Entry) -> None:
    def verbatim(field: str) -> str:
        return clean(re.sub(r"\\url\b|[\\{}]", "", entry.fields.get(field, "")))

    draft.add_number("isbn", verbatim("isbn"), "host" if draft.record.host else "own")
    issn_relation = "host" if draft.is_part else "series" if draft.series else "own"
    draft.add_number("issn", verbatim("issn"), issn_relation)
    for scheme in ("doi", "urn", "ismn", "pmid"):
        draft.add_number(scheme, verbatim(scheme))
    if archive := verbatim("eprinttype") or verbatim("archiveprefix"):
        draft.add_number(archive.lower(), verbatim("eprint"))
    for url in f"{verbatim('url')} {verbatim('howpublished')}".split():
        draft.add_link(url)


def _names(entry: Entry, field: str) -> list[tuple[str, bool]]:
    """Each name as "Family, Given", and whether it is a body's: those stand in braces as a whole."""
    names = []
    for latex in split_outside_braces(entry.fields.get(field, ""), r"(?<=\s)and(?=\s)"):
        words = split_outside_braces(latex, r"[\s~]")
        parts = split_outside_braces(latex, ",")
        is_body = len(words) == len(parts) == 1 and latex.startswith("{") and latex.endswith("}")
        if len(parts) == 3:  # Family, Jr., Given
            parts = [parts[0], parts[2], parts[1]]
        name = ", ".join(parts) if len(parts) > 1 else _inverted(words)
        if latex != "others" and (text := clean(plain_text(name))):
            names.append((text, is_body))
    return names


def _inverted(words: list[str]) -> str:
    """The family name is the last word, or starts at a particle in lower case such as "van"."""
    start = next((number for number, word in enumerate(words) if word[0].islower()), len(words) - 1)
    return inverted_name(" ".join(words[start:]), " ".join(words[:start])) or ""
