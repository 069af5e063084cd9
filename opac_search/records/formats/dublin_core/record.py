"""Maps a Dublin Core description to a `Record`."""

import re

from lxml import etree

from opac_search.records.formats.dublin_core.statements import Description
from opac_search.records.formats.dublin_core.subjects import subjects_and_notations
from opac_search.records.model import Record
from opac_search.records.values import UnusableRecordError, checked_id, title_and_sort_title, year_in
from opac_search.text.languages.codes import language_code

# The words of DCMI, DINI, OpenAIRE, COAR and DSpace. The most telling come first: "text" says nothing.
_TYPES = {
    "thesis": "thesis|dissertation|hochschulschrift|habilitation|(bachelor|master|diplom|magister)arbeit",
    "article": "article|artikel|aufsatz|bookpart|partofabook|chapter|contributionto|review$",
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
_ROLE = re.compile(r" \[[^\[\]]+\]$")


def record_of(element: etree._Element, identifier: str | None) -> Record:
    """The record that an element describes. `identifier` is its id in the OAI-PMH or SRU envelope."""
    description = Description(element)
    language = next(filter(None, map(_language, description.texts("language"))), None)
    (title, sort_title), *other_titles = _titles(description, language)
    identifiers = _identifiers(description)
    isbns = _matches(identifiers, _ISBN, _BARE_ISBN)
    doi = _first(_matches(identifiers, _DOI))
    url = _url(identifiers)
    subjects, notations = subjects_and_notations(description)
    names = description.words("creator") or description.words("contributor")
    return Record(
        id=checked_id(
            identifier
            or _own_number(identifiers)
            or doi
            or url
            or _first(isbns or description.texts("identifier"))
        ),
        title=title,
        sort_title=sort_title,
        other_titles=tuple(other for other, _ in other_titles),
        authors=tuple(dict.fromkeys(_ROLE.sub("", name) for name in names)),
        abstract=" ".join(description.words("abstract") or description.words("description")) or None,
        year=_year(description),
        language=language,
        type=_type(description.texts("type")),
        publisher=_first(description.words("publisher")),
        published_in=_first(
            [
                text
                for text in description.words("ispartof", "bibliographiccitation", "source")
                if not _matches([text], _ISSN, _BARE_ISSN, _ISBN, _DOI)
            ]
        ),
        extent=_first(description.words("extent")),
        isbn=_first(isbns),
        other_isbns=tuple(isbns[1:]),
        issn=_first(
            _matches([*identifiers, *description.texts("source", "ispartof", "relation")], _ISSN, _BARE_ISSN)
        ),
        doi=doi,
        url=url,
        subjects=subjects,
        notations=notations,
    )


def _titles(description: Description, language: str | None) -> list[tuple[str, str | None]]:
    """The titles, with the one in the language of the work first."""
    titles = sorted(description.statements("title"), key=lambda title: title.language not in (language, None))
    marked = [title.marked for title in (*titles, *description.statements("alternative"))]
    if not (found := [pair for pair in dict.fromkeys(map(title_and_sort_title, marked)) if pair[0]]):
        raise UnusableRecordError("the record has no title")
    return found


def _language(text: str) -> str | None:
    code = language_code(text.rpartition("/")[2].replace("_", "-"))
    return None if code == "other" else code


def _year(description: Description) -> int | None:
    """Of several plain dates the earliest counts: the others tell when the repository took the work in."""
    for term in ("issued", "date", "created", "datecopyrighted", "dateaccepted", "available"):
        if years := [year for year in map(year_in, description.words(term)) if year]:
            return min(years)
    return None


def _type(texts: list[str]) -> str | None:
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
    return _first([match[1] or match[2] for match in map(_OWN_NUMBER.fullmatch, identifiers) if match])


def _url(identifiers: list[str]) -> str | None:
    links = sorted(_matches(identifiers, _URL), key=lambda link: bool(_DOI.fullmatch(link)))
    return _first(links + [f"https://nbn-resolving.org/{urn}" for urn in _matches(identifiers, _URN)])


def _matches(texts: list[str], *patterns: re.Pattern[str]) -> list[str]:
    matches = (pattern.fullmatch(text) for text in texts for pattern in patterns)
    return list(dict.fromkeys(match[1] for match in matches if match))


def _first(texts: list[str]) -> str | None:
    return texts[0] if texts else None
