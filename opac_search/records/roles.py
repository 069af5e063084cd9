"""The roles of contributors: MARC relator codes, and the German and English terms that stand for them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from opac_search.records.model import Contributor
from opac_search.text.cleaning import clean

# The code, its German and its English name, then other terms for it.
_ROLES = """
aut|Verfasser/in|author|Verf|Autor|auth|Textautor|Mitverfasser|joint author|co-author|writer
cre|Urheber/in|creator|geistiger Schöpfer|geistige Schöpferin
edt|Herausgeber/in|editor|Hrsg|Hg|Hgg|Herausgeberin|Mitherausgeber|Red|Redakteur|ed|eds|joint ed|joint editor
edc|Herausgeber/in der Sammlung|editor of compilation
isb|Herausgebendes Organ|issuing body|Herausgebende Körperschaft
com|Zusammenstellung|compiler|Zusammenstellender|Zusammenstellende|comp
trl|Übersetzer/in|translator|Übers|Übersetzung|tr|trans|transl
ill|Illustrator/in|illustrator|illus|Illustr
pht|Fotograf/in|photographer|Fotogr|Photograph|Photogr
art|Künstler/in|artist
ctg|Kartograf/in|cartographer|Kartograph
ctb|Mitwirkende/r|contributor|Mitwirkender|Beitr|Mitarb|Mitarbeiter|Mitw
oth|Sonstige|other|Sonstige Person, Familie und Körperschaft|Sonstige Person|Sonstige Körperschaft
adp|Bearbeiter/in|adapter|Bearb
aui|Einleitung|author of introduction|author of introduction, etc
win|Einleitung|writer of introduction|Verfasser einer Einleitung|Einl
wpr|Vorwort|writer of preface|Verfasser eines Vorworts|Verfasser eines Geleitwortes|writer of foreword|Vorw
aft|Nachwort|writer of afterword|Verfasser eines Nachworts|Nachw
wst|Ergänzender Text|writer of supplementary textual content|Verfasser von ergänzendem Text
wat|Zusatztext|writer of added text|Verfasser von Zusatztexten
wac|Kommentar|writer of added commentary|Kommentarverfasser
cmm|Kommentator/in|commentator
ive|Interviewte/r|interviewee|Interviewter
ivr|Interviewer/in|interviewer
cmp|Komponist/in|composer|Komp
arr|Arrangeur/in|arranger|arranger of music
lyr|Textdichter/in|lyricist
lbt|Librettist/in|librettist
prf|Ausführende/r|performer|Ausführender|Interpret|Interpr
cnd|Dirigent/in|conductor
sng|Sänger/in|singer
itr|Instrumentalmusiker/in|instrumentalist
nrt|Erzähler/in|narrator
spk|Sprecher/in|speaker|Redner
act|Schauspieler/in|actor|Darsteller|Darst
drt|Regisseur/in|director|Regie
fmd|Filmregisseur/in|film director
aus|Drehbuchautor/in|screenwriter
pro|Produzent/in|producer
org|Begründer/in|originator|Begründer eines Werks|Begr
orm|Veranstalter|organizer|organiser
rcp|Adressat/in|addressee
hnr|Gefeierte/r|honoree|Gefeierter|honouree|Gefeierte Person
dte|Widmungsempfänger/in|dedicatee
dgs|Betreuer/in|degree supervisor|Akademischer Betreuer|Akademische Betreuerin|supervisor
ths|Betreuer/in|thesis advisor|advisor
dgc|Gutachter/in|degree committee member|referee
rev|Rezensent/in|reviewer
dgg|Grad verleihende Institution|degree granting institution|degree grantor
his|Gastgebende Institution|host institution|hosting institution
pbl|Verlag|publisher|Verleger|Verl
prt|Druck|printer|Drucker|Druckerei
mfr|Hersteller|manufacturer
dst|Vertrieb|distributor
bsl|Buchhändler/in|bookseller
prv|Anbieter|provider
fnd|Förderer|funder|Geldgeber
spn|Sponsor|sponsor|sponsoring body
cph|Rechteinhaber/in|copyright holder|rights holder
bnd|Buchbinder/in|binder
rps|Aufbewahrende Institution|repository
fmo|Vorbesitzer/in|former owner|Vorbesitz|Vorbes|früherer Eigentümer|frühere Eigentümerin|previous owner
own|Eigentümer/in|owner|current owner|Besitzer|gegenwärtiger Eigentümer|Provenienz|provenance
dnr|Schenker/in|donor|Spender|Stifter|Geschenkgeber
dpt|Leihgeber/in|depositor|Deponent
len|Leihgeber/in|lender
sll|Verkäufer/in|seller
ins|Widmung von|inscriber
sgn|Unterschrift von|signer|autographer
"""
_PRIVATE = frozenset({"fmo", "own", "dnr", "dpt", "len", "sll", "ins", "sgn", "ato"})
_PRODUCERS = {"pbl", "prt", "mfr", "dst", "bsl", "prv", "bnd"}
_SUPPORTERS = {"fnd", "spn", "pat", "cph", "rps", "his"}
_EXAMINERS = {"dgg", "dgs", "ths", "dgc", "opn"}
_NOT_RESPONSIBLE = _PRIVATE | _PRODUCERS | _SUPPORTERS | _EXAMINERS | {"hnr", "dte"}
_RELATOR_URI = re.compile(
    r"(?:https?://id\.loc\.gov/vocabulary/relators/|marcrel(?:ator)?:)([a-z]{3})(?:\.\w+)?/?"
)
# "VerfasserIn", "Verfasser*in", "Verfasser/-in" and "Verfasserin" are all "Verfasser".
_FEMININE_ENDING = re.compile(r"(?<=[^\W\d_]{4})(?:[/*:_]-?|\()?in(?:nen)?\b\)?")


def _key(term: str) -> str:
    return re.sub(r"[\W_]+", "", _FEMININE_ENDING.sub("", term.casefold()))


def _tables() -> tuple[dict[str, tuple[str, str]], dict[str, str]]:
    labels: dict[str, tuple[str, str]] = {}
    codes: dict[str, str] = {}
    for line in _ROLES.strip().splitlines():
        code, german, english, *others = line.split("|")
        labels[code] = german, english
        for term in (code, german, german.partition("/")[0], english, *others):
            codes.setdefault(_key(term), code)
    return labels, codes


_LABELS, _CODE_OF_TERM = _tables()


@lru_cache(maxsize=1024)
def role_code(text: str) -> str:
    """The relator code for a code, a relator URI or a term such as "Hrsg."; failing that, the clean text."""
    term = clean(text).strip(" .,;:()[]")
    if match := _RELATOR_URI.fullmatch(term.lower()):
        return match[1]
    key = _key(term)
    return _CODE_OF_TERM.get(key) or _CODE_OF_TERM.get(key.removesuffix("s")) or term


def is_private_role(code: str) -> bool:
    """Whether the role tells the provenance of a copy, as a former owner or a donor does."""
    return code in _PRIVATE


def authors_of(contributors: Iterable[Contributor]) -> tuple[str, ...]:
    """The names of those responsible for the content: not who only published, funded or examined it."""
    names = [one.name for one in contributors if not one.roles or not _NOT_RESPONSIBLE.issuperset(one.roles)]
    return tuple(dict.fromkeys(names))


def role_label(code: str, language: str) -> str:
    """The role's name in German ("de") or English. A role without a known name stays as it is."""
    german, english = _LABELS.get(code, (code, code))
    return german if language == "de" else english
