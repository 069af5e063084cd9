"""The work key, which the editions, reprints and print and online forms of one work share.

It is computed from one record alone, so no import changes the key of another record. In doubt it keeps
records apart, since a wrong merge hides a book. Raise `DOCUMENT_VERSION` when a rule changes.
"""

import hashlib
import re

from opac_search.records.model import Record
from opac_search.records.store import StoredRecord
from opac_search.text.titles import main_title, without_article
from opac_search.text.words import STOP_WORDS, exact_key

_KEY_BITS = 62  # the engines compare no larger numbers
_PARTS = ("article", "chapter")
# Catalogues give one book any of these types.
_BOOKS = (None, "book", "conference", "other", "report", "thesis")
# In words other than stop words.
_DISTINCTIVE_TITLE = 4
_SHORT_SUBTITLE = 2  # such as the name of a part; no more of a subtitle is compared

_ROMAN_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ROMAN = {"x" * (n // 10) + _ROMAN_UNITS[n % 10]: str(n) for n in range(1, 40)}
_VOLUME_WORDS = "band|bd|teilband|teilbd|teil|tl|heft|buch|folge|nr|volume|vol|part|pt|book|no|tome"
_NUMBER = r"(?:\d{1,3}[a-z]?|[ivx]{1,6})"
_NUMBER_WORDS = (
    r"one|two|three|four|five|six|eins|zwei|drei|vier|first|second|third|fourth|fifth|sixth"
    r"|(?:erst|zweit|dritt|viert|fünft|sechst)e[rs]?"
)

_EDITION_WORD = re.compile(r"aufl|ed(?:ition|n|\.)|nachdruck|reprint")  # spares most titles the slow pattern
_EDITION = re.compile(
    rf"\b(?:\d+(?:\.|st|nd|rd|th)|{_NUMBER_WORDS}|new|revised)[ ,]*"
    r"(?:(?:u\.|und|and|(?:voll|völl|neu|über|ueber|erw|akt|verb|korr|durchg|unver|bearb|erg|rev|upd|enl|exp)"
    r"\w*\.?)[ ,]*){0,6}(?:auflage|aufl|edition|edn|ed)\b\.?|\b(?:neuauflage|nachdruck|reprint)\b(?=\W*$)",
    re.IGNORECASE,
)
# It ends where the number or the title of a volume starts.
_RESPONSIBILITY = re.compile(
    rf" / (?:(?! ; \[?(?:(?:{_VOLUME_WORDS})\b|\d|(?:[ivx]+|[a-z])\b(?!\.))).)*", re.IGNORECASE
)
_ROLE = re.compile(r"\b(?:hrsg|herausge|editors?\b|eds?\b|by\b)", re.IGNORECASE)
_ILLUSTRATIONS = re.compile(
    r" ?[:;] \[?(?:(?:mit|with) (?:\w+\.? )?(?:\d{1,3} |zahlr)|\d+ (?:tab|abb|fig|bilder)"
    r"|(?:mit|with) (?:\w+ ){1,2}(?:(?:vor|nach|geleit)wort|(?:fore|after)word|preface))[^;:]*",
    re.IGNORECASE,
)
_VOLUME = re.compile(
    rf"\b(?:{_VOLUME_WORDS})\b\.? ?(?:{_NUMBER}|[a-h]|{_NUMBER_WORDS})\b"
    rf"|\b(?:\d+\.|{_NUMBER_WORDS}) (?:{_VOLUME_WORDS})\b"
    rf"|(?<=[:;] )\[?(?:{_NUMBER}|[a-h])\]?(?=[:.,]| [:;-])|(?<= )\[?{_NUMBER}[\]).]?(?=$| ?[:;])",
    re.IGNORECASE,
)
_VOLUME_WORD = re.compile(rf"\b(?:{_VOLUME_WORDS}) (?={_NUMBER}\b)")
_DATED = re.compile(rf"\b(?:1[5-9]|20)\d\d\b|\d(?:st|nd|rd|th)\b|\b\d+\. |\b(?:{_NUMBER_WORDS}) intern", re.I)
# A subtitle with one of these says what kind of book it is, and changes from edition to edition.
_DESCRIBING = re.compile(
    r"einfuehrung|einstieg|grundlagen|grundkurs|grundriss|grundzuege|lehrbuch|handbuch|lernbuch"
    r"|studienbuch|leitfaden|ratgeber|kompendium|ueberblick|anleitung|praxis|praktisch|anwendung|beispiel"
    r"|methoden|konzepte|studium|studierende|bachelor|\broman\b|introduct|textbook|handbook|guide|primer"
    r"|fundamentals|principles|foundations|concepts|approach|practi[cs]|applications|methods|\bnovel$"
)
# It describes the book too, but one of its words may be all that tells it from the author's next one.
_PART_NAME = re.compile(
    r"(?:grundlagen|grundzuege|einfuehrung in|introduction to) (?:der |des |die )?(?!und )\w+|\w+ guide"
)
# A book that goes with another of the same title.
_COMPANION = re.compile(
    r"(?:uebungs|arbeits|loesungs|lehrer|begleit|kommentar|ergaenzungs)(?:buch|heft|band|handbuch)|^loesungen"
    r"|aufgabensammlung|formelsammlung|workbook|solutions? manual|study guide|instructor|^supplement"
)
# Titles that many different works have, also those of one author or body.
_GENERIC = re.compile(
    r"(?:(?:\w*berichte?|jahrbuch|mitteilungen|tagungsband|beitraege|festschrift|katalog|programm|protokolle?"
    r"|gedichte|briefe|werke|schriften|aufsaetze|erzaehlungen|ausgewaehlte|gesammelte|vorwort|einleitung"
    r"|rezension(?:en)?|ohne|titel|annual|final|technical|reports?|yearbook|proceedings|conference|abstracts"
    r"|newsletter|bulletin|papers|poems|letters|works|essays|stories|selected|collected|editorial|preface"
    r"|book|reviews?|untitled|\d+)(?: |$))*"
)


def work_key(stored: StoredRecord) -> int:
    """A hash of what identifies the record's work. A record that says too little gets a key of its own."""
    identity = work_identity(stored.record) or str(stored.number)
    digest = hashlib.blake2b(identity.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(digest) >> (64 - _KEY_BITS)


def work_identity(record: Record) -> str | None:
    """Title, volume, creator, language and kind in a normal form, with more where those do not suffice."""
    title = _bare_title(record)
    person, body = _creators(record)
    content_words = _content_words(title)
    is_generic = bool(_GENERIC.fullmatch(" ".join(content_words)))
    if not content_words or (is_generic and not (person or body)):
        return None
    is_book = record.type in _BOOKS
    # A body publishes many books under one main title, and a title without an author must say it all.
    compared = _telling_title(title) if person and is_book and not is_generic else title
    identity = [
        _normal_form(f"{compared} {record.volume or ''}"),
        person or body,
        record.language or "",
        "book" if is_book else record.type or "",
    ]
    is_short = len(content_words) < _DISTINCTIVE_TITLE
    if not (person or body):
        if is_short and not record.publisher:
            return None
        identity += _content_words(record.publisher or "")[:1]
    is_undated_conference = record.type == "conference" and not _DATED.search(title)
    if is_generic or is_undated_conference or record.type in _PARTS or (is_short and not (person or body)):
        identity.append(str(record.year))
    if record.type in _PARTS and (is_short or not person):  # such as a column in each issue
        identity.append(exact_key(record.published_in or ""))
    return "|".join(identity)


def _bare_title(record: Record) -> str:
    """The title without the statements of edition, illustrations and responsibility."""
    title = record.title
    if _EDITION_WORD.search(title.lower()):
        title = _EDITION.sub("", title)
    title = _ILLUSTRATIONS.sub("", title)
    responsibility = _RESPONSIBILITY.search(title)
    if responsibility and _names_only(responsibility[0], record):
        title = title[: responsibility.start()] + title[responsibility.end() :]
    return title.rstrip(" ,:;/")


def _names_only(statement: str, record: Record) -> bool:
    """Whether the text after a slash names creators, and is no part of the title or a volume's title."""
    if ": " in statement.replace(".: ", "") or _VOLUME.search(statement):
        return False
    folded = _folded(statement)
    names_an_author = any(_folded(name.partition(",")[0]) in folded for name in record.authors)
    return names_an_author or bool(_ROLE.search(statement))


def _telling_title(title: str) -> str:
    """The main title, and as much of the rest as may tell the book from others by its author."""
    main = main_title(title.replace(" / ", " , "))  # a slash that is left belongs to the title
    rest = title[len(main) :]
    if not rest:
        return title
    if _DATED.search(rest):
        return title
    if volumes := list(_VOLUME.finditer(rest)):
        volume_title = _content_words(rest[volumes[-1].end() :])[:1]
        return " ".join([main, *(volume[0] for volume in volumes), *volume_title])
    subtitle = _content_words(rest)
    if companion := _COMPANION.search(" ".join(subtitle[:_SHORT_SUBTITLE])):
        return f"{main} {companion[0]}"
    if _PART_NAME.fullmatch(exact_key(rest)):
        return " ".join([main, *subtitle])
    if rest.startswith(" : [") or _DESCRIBING.search(" ".join(subtitle)):  # brackets hold text from the cover
        return main
    if len(subtitle) > _SHORT_SUBTITLE and len(_content_words(main)) >= _DISTINCTIVE_TITLE:
        return main
    return " ".join([main, *subtitle[:_SHORT_SUBTITLE]])


def _creators(record: Record) -> tuple[str, str]:
    """One person, as family name and initial, or else one body.

    Each is the first by the alphabet, since catalogues differ in the order of the names.
    """
    writers = [each.name for each in record.contributors if "aut" in each.roles]
    known_bodies = {each.name for each in record.contributors if each.is_body}
    people, bodies = [], []
    for name in writers or record.authors:
        family, comma, given = name.partition(",")
        if comma and name not in known_bodies:
            people.append(f"{_folded(family)},{exact_key(given)[:1]}")
        else:
            bodies.append(_folded(name))
    return min(people, default=""), min(bodies, default="")


def _content_words(text: str) -> list[str]:
    return [word for word in exact_key(text).split() if word not in STOP_WORDS]


def _normal_form(title: str) -> str:
    """The same for "Die Analysis, Band II" and "Analysis 2", and however compounds are hyphenated."""
    title_words = without_article(_VOLUME_WORD.sub("", exact_key(title)).split())
    normal = [_ROMAN.get(word, word) for word in title_words if word not in ("und", "and")]
    return _without_umlauts("".join(f"{word}." if word.isdigit() else word for word in normal))


def _folded(name: str) -> str:
    return _without_umlauts(exact_key(name).replace(" ", ""))


def _without_umlauts(spelt_out: str) -> str:
    return spelt_out.replace("ae", "a").replace("oe", "o").replace("ue", "u")
