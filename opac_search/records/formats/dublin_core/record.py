"""Maps a Dublin Core description to a `Record`."""

import re

from lxml import etree

from opac_search.records.formats.draft import RecordDraft, first
from opac_search.records.formats.dublin_core.citations import host_in
from opac_search.records.formats.dublin_core.statements import Description
from opac_search.records.formats.dublin_core.subjects import subjects_and_notations
from opac_search.records.model import Contributor, Host, Record
from opac_search.records.roles import authors_of, role_code
from opac_search.records.values import checked_id, year_in
from opac_search.text.languages.codes import language_code

# The words of DCMI, DINI, OpenAIRE, COAR and DSpace. The most telling come first: "text" says nothing.
_TYPES = {
    "thesis": "thesis|dissertation|hochschulschrift|habilitation|(bachelor|master|diplom|magister)arbeit",
    "chapter": "bookpart|partofabook|chapter|booksection|buchkapitel|sammelbandbeitrag",
    "article": "article|artikel|aufsatz|contributionto|review$",
    "conference": "conference|konferenz|proceeding",
    "report": "report|workingpaper|discussionpaper|preprint|arbeitspapier|bericht",
    "book": "book|buch|monogra",
    "journal": "journal|periodical|zeitschrift",
    "dataset": "dataset|researchdata|forschungsdaten",
    "software": "software|sourcecode",
    "map": "^map$|cartographic|karte",
    "music": "musicalnotation|notatedmusic",
    "video": "movingimage|video|film",
    "audio": "sound|audio",
    "image": "image|photo",
    "manuscript": "manuscript|handschrift",
    "other": "^other$|lecture|presentation|poster|patent",
}
_DOI = re.compile(
    r"(?:https?://(?:dx\.)?doi\.org/|(?:info:)?doi[:/] ?|\S{1,200}/altIdentifier/doi/)?(10\.\d{4,9}/\S+)",
    re.I,
)
_ISBN = re.compile(
    r"(?:(?:urn:)?isbn[: ]*|\S+/altIdentifier/isbn/)((?:97[89][ -]?)?(?:\d[ -]?){9}[\dX])\b.*", re.I
)
_BARE_ISBN = re.compile(r"(97[89](?:-?\d){10}|(?=.{13}$)\d+-\d+-\d+-[\dX])")
_ISSN = re.compile(r"(?:(?:urn:)?[ep]?issn[: ]*|\S+/altIdentifier/[ep]?issn/)(\d{4}-?\d{3}[\dX])\b.*", re.I)
_BARE_ISSN = re.compile(r"(\d{4}-\d{3}[\dX])")
_URL = re.compile(r"(https?://\S+)", re.I)
_URN = re.compile(r"(urn:nbn:\S+)", re.I)
_OWN_NUMBER = re.compile(r"(oai:\S+)|(?:idn|ppn): ?(\S+)", re.I)
_HANDLE = re.compile(r"(?:https?://hdl\.handle\.net/|hdl:)(\d\S*/\S+)", re.I)
_ROLE = re.compile(r"(.+?)(?: \[([^\[\]]+)\])?")
# DSpace's log of who submitted and approved an item, which some servers give out as a description.
_PROVENANCE = re.compile(
    r"Submitted by .* on \d{4}-|Made available in DSpace|Approved for entry into archive|"
    r"Rejected by .*reason:|Step: \w+ - action:|Item (?:withdrawn|reinstated) by|.*No\. of bitstreams:"
)


def record_of(element: etree._Element, identifier: str | None) -> Record:
    """The record that an element describes. `identifier` is its id in the OAI-PMH or SRU envelope."""
    draft = draft_of(Description(element), identifier)
    record = draft.finished()
    checked_id(draft.record.id)  # any XML may hold Dublin Core, so no id is made up for it
    return record


def draft_of(description: Description, identifier: str | None) -> RecordDraft:
    identifiers = _identifiers(description)
    draft = RecordDraft(identifier or _id(description, identifiers))
    record = draft.record
    for language in description.texts("language"):
        draft.add_language(language)
    draft.titles += _titles(description)
    _add_contributors(draft, description)
    draft.abstracts += _running_texts(description, "abstract") or _running_texts(description, "description")
    record.contents = tuple(
        filter(None, re.split(r" -- ", " -- ".join(description.words("tableofcontents"))))
    )
    record.year = _year(description)
    record.type = type_named(description.texts("type"))
    record.publisher, record.extent = (
        first(description.words("publisher")),
        first(description.words("extent")),
    )
    subjects, notations = subjects_and_notations(description)
    draft.subjects += [*subjects, *notations]
    _add_host(draft, description)
    _add_numbers(draft, description, identifiers)
    for url in _urls(identifiers):
        draft.add_link(url)
    for url in _matches(description.texts("hasformat"), _URL):
        draft.add_link(url)
    for url in _matches(description.texts("tableofcontents"), _URL):
        draft.add_link(url, kind="contents")
    return draft


def _id(description: Description, identifiers: list[str]) -> str | None:
    return (
        _own_number(identifiers)
        or first(_matches(identifiers, _DOI))
        or first(_urls(identifiers))
        or first(_matches(identifiers, _ISBN, _BARE_ISBN) or description.texts("identifier"))
    )


def _titles(description: Description) -> list[str]:
    """The titles, with the one in the language of the work first."""
    language = first(map(_language, description.texts("language")))
    titles = sorted(description.statements("title"), key=lambda title: title.language not in (language, None))
    return [title.marked for title in (*titles, *description.statements("alternative"))]


def _add_contributors(draft: RecordDraft, description: Description) -> None:
    """Contributors count as authors only where there is no creator: they are often advisors or institutes."""
    for term, usual_role in (("creator", "aut"), ("contributor", "ctb")):
        named = []
        for match in filter(None, map(_ROLE.fullmatch, description.words(term))):
            roles = tuple(map(role_code, (match[2] or usual_role).split(",")))
            named.append(Contributor(match[1], roles))
            draft.add_contributor(match[1], roles)
        draft.record.authors = draft.record.authors or authors_of(named)


def _running_texts(description: Description, term: str) -> list[str]:
    words = {text for text in description.words(term) if not _PROVENANCE.match(text)}
    return [statement.marked for statement in description.statements(term) if statement.text in words]


def _add_host(draft: RecordDraft, description: Description) -> None:
    texts = description.words("ispartof", "bibliographiccitation", "source")
    texts = [text for text in texts if not _matches([text], _ISSN, _BARE_ISSN, _ISBN, _DOI)]
    record = draft.record
    record.published_in = first(texts)
    if draft.is_part or record.type is None:
        # A citation that holds the work's own title is that of the work, and its host cannot be told apart.
        titles = [title.casefold() for title in description.texts("title")]
        texts = [
            text for text in texts if not any(title in text.casefold() for title in titles if " " in title)
        ]
        record.host = first(map(host_in, texts))
        if not record.host and draft.is_part and texts:
            record.host = Host(texts[0])


def _add_numbers(draft: RecordDraft, description: Description, identifiers: list[str]) -> None:
    related = description.texts("source", "ispartof", "relation")
    found = {
        "isbn": _matches(identifiers, _ISBN, _BARE_ISBN),
        "issn": _matches([*identifiers, *related], _ISSN, _BARE_ISSN),
        "doi": _matches(identifiers, _DOI),
        "urn": _matches(identifiers, _URN),
        "handle": _matches(identifiers, _HANDLE),
    }
    for scheme, values in found.items():
        for value in values:
            draft.add_number(scheme, value)
    for isbn in _matches(description.texts("source", "ispartof"), _ISBN, _BARE_ISBN):
        draft.add_number("isbn", isbn, "host" if draft.is_part else "other_form")


def _language(text: str) -> str | None:
    code = language_code(text.rpartition("/")[2].replace("_", "-"))
    return None if code == "other" else code


def _year(description: Description) -> int | None:
    """Of several plain dates the earliest counts: the others tell when the repository took the work in."""
    for term in ("issued", "date", "created", "datecopyrighted", "dateaccepted", "available"):
        if years := [year for year in map(year_in, description.words(term)) if year]:
            return min(years)
    return None


def type_named(texts: list[str]) -> str | None:
    """The type that repositories mean by these words or URIs."""
    words = [re.sub("[^a-z]", "", re.split("[/:]", text.lower())[-1]) for text in texts]
    for kind, signs in _TYPES.items():
        if any(re.search(signs, word) for word in words):
            return kind
    return None


def _identifiers(description: Description) -> list[str]:
    """The identifiers, each with the scheme from its attribute as a prefix."""
    identifiers = [
        f"{statement.scheme}:{statement.text}"
        if statement.scheme in ("isbn", "issn", "idn", "ppn") and statement.text[0].isdigit()
        else statement.text
        for statement in description.statements("identifier")
    ]
    alternatives = [text for text in description.texts("relation") if "/altIdentifier/" in text]
    return [*filter(None, [description.about]), *identifiers, *alternatives]


def _own_number(identifiers: list[str]) -> str | None:
    return first(match[1] or match[2] for match in map(_OWN_NUMBER.fullmatch, identifiers) if match)


def _urls(identifiers: list[str]) -> list[str]:
    links = sorted(_matches(identifiers, _URL), key=lambda link: bool(_DOI.fullmatch(link)))
    return links or [f"https://nbn-resolving.org/{urn}" for urn in _matches(identifiers, _URN)]


def _matches(texts: list[str], *patterns: re.Pattern[str]) -> list[str]:
    matches = (pattern.fullmatch(text) for text in texts for pattern in patterns)
    return list(dict.fromkeys(match[1] for match in matches if match))
