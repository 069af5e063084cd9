"""What the names of columns mean."""

import re

from opac_search.text.cleaning import clean

# Names in their folded form. Where a record has room for one value, the earlier name wins.
_NAMES = {
    "id": "id recordid datensatzid titelid ppn idn mmsid key datensatznummer katalognummer titelnummer "
    "identnummer identifikationsnummer kennung identifier mediennummer",
    "title": "title titel haupttitel hauptsachtitel sachtitel buchtitel maintitle documenttitle articletitle "
    "booktitle",
    "subtitle": "subtitle untertitel titelzusatz titelzusaetze zusatzzumtitel zusatzzumsachtitel",
    "sort_title": "sorttitle sortiertitel",
    "other_titles": "othertitles paralleltitel paralleltitle originaltitel originaltitle nebentitel "
    "weiteretitel alternativetitle",
    "authors": "authors author autor autoren autorin autorinnen verfasser verfasserin verfasserinnen urheber "
    "creator creators person personen autorherausgeberoderinstitution authoreditorororganization "
    "herausgeber herausgeberin herausgeberinnen hrsg editor editors koerperschaft",
    "abstract": "abstract abstractnote zusammenfassung kurzfassung inhaltsangabe beschreibung summary "
    "description inhalt",
    "year": "year publicationyear yearofpublication erscheinungsjahr jahr ejahr erschjahr publikationsjahr "
    "veroeffentlichungsjahr jahrermittelt yearderived erscheinungsdatum publicationdate issued date datum",
    "language": "language languages sprache sprachen sprachcode lang",
    "type": "type itemtype documenttype referencetype typ dokumenttyp dokumententyp publikationstyp "
    "publikationsart medientyp medienart",
    "edition": "edition auflage ausgabe",
    "place": "place placeofpublication ort erscheinungsort verlagsort verlagsorte",
    "publisher": "publisher publishers verlag verlage",
    "published_in": "publishedin publicationtitle journal periodical sourcetitle erschienenin zeitschrift "
    "zeitschriftzeitung",
    "series": "series seriestitle reihe reihentitel schriftenreihe serie gesamttitel",
    "volume": "volume band bandnummer bandnr",
    "extent": "extent numpages numberofpages umfang seitenzahl seiten pages",
    "isbn": "isbn isbn13 isbn10 isbns eisbn",
    "issn": "issn eissn",
    "doi": "doi",
    "url": "url link onlineadresse onlineaddress",
    "subjects": "subjects subject subjectheadings keywords keyword authorkeywords tags manualtags "
    "automatictags schlagwoerter schlagworter schlagwort schlagworte stichwoerter stichworte stichwort "
    "deskriptoren descriptors themen thema",
    "subject_area": "fachgebiet fachgebiete sachgebiet sachgebiete fach fachbereich subjectarea subjectareas "
    "discipline kategorie kategorien category categories",
    "notations": "notations notation notationen klassifikation classification systematik",
    "sdnb": "sdnb sachgruppe sachgruppen dnbsachgruppe ddcsachgruppe subjectgroup subjectgroups",
    "ddc": "ddc dewey ddcnotation",
    "rvk": "rvk rvknotation",
    "bk": "bk basisklassifikation",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_RANKS = {name: rank for rank, name in enumerate(_MEANINGS)}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# "Autor(en)", "Autor 2" and "dc.title" are "Autor" and "title".
_DECORATION = re.compile(r"\(.*?\)|\[.*?\]|^dc(?:terms)?[.:]|(?<![0-9])[0-9]$|\W|_")


def meaning_of(name: str) -> str | None:
    return _MEANINGS.get(_folded(name))


def rank_of(name: str) -> int:
    return _RANKS.get(_folded(name), len(_RANKS))


def _folded(name: str) -> str:
    return _DECORATION.sub("", clean(name[:100]).casefold().translate(_UMLAUTS))
