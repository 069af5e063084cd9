"""What the names of columns mean."""

import re

from opac_search.text.cleaning import clean

# Names in their folded form. Where a record has room for one value, the earlier name wins.
# Generated ids are made from these columns, so a further name here would change ids: add it below.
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
    "type": "itemtype type documenttype referencetype typ dokumenttyp dokumententyp publikationstyp "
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
# These columns add to a record, and have no part in its generated id. A name may have several meanings.
_FURTHER_NAMES = {
    "other_titles": "titlealternative titletranslated",
    "abstract": "descriptionabstract",
    "year": "dateissued copyrightdate",
    "language": "languageiso",
    "publisher": "publishercode publishername",
    "place": "publisherplace",
    "published_in": "relationispartof relationjournal uebergeordnetertitel sammelwerk journaltitle",
    "series": "relationispartofseries",
    "edition": "editionstatement",
    "extent": "formatextent",
    "isbn": "identifierisbn",
    "issn": "identifierissn identifiereissn",
    "doi": "identifierdoi",
    "subjects": "subjectother subjectlcsh subjectmesh subjectgnd subjectstw subjectkeyword subjectkeywords",
    "ddc": "subjectddc",
    "link": "identifieruri identifierurl volltext fulltext volltextlink",
    "cover": "cover coverurl titelbild",
    "table_of_contents": "inhaltsverzeichnis tableofcontents descriptiontableofcontents",
    "public_note": "publicnote publicnotes fussnote fussnoten",
    "call_number": "signatur signaturen standortsignatur callnumber callno itemcallnumber shelfmark "
    "permanentcallnumber",
    "location": "standort standorte aufstellungsort aufstellung location shelvinglocation permanentlocation",
    "library": "bibliothek zweigstelle library libraryname homelibrary branch homebranch",
    "withdrawn": "withdrawn itemlost lost ausgesondert makuliert verloren vermisst",
    "journal_volume": "jahrgang jg vol citationvolume",
    "issue": "issue heft heftnummer heftnr citationissue",
    "pages": "pages seiten seitenvonbis seitenbereich pagerange",
    "first_page": "startpage pagestart firstpage citationstartpage",
    "last_page": "endpage pageend lastpage citationendpage",
    "series_number": "seriesnumber bandnrderreihe reihennummer",
    "degree": "artderschrift degree degreename thesisdegreename thesistype type dokumenttyp",
    "university": "hochschule universitaet university degreegrantor thesisdegreegrantor",
    "institution": "institution",
    "hidden": "suppressed suppress suppressinopac opacsuppress opacsuppressed discoverysuppress "
    "suppressfromdiscovery hidden private notpublic staffonly unterdrueckt verborgen versteckt "
    "ausgeblendet gesperrt nichtoeffentlich nichtimopac privat intern vertraulich",
    "public": "public ispublic visible discoverable showinopac oeffentlich sichtbar opac imopac opacanzeige "
    "imopacanzeigen imopacsichtbar",
    "status": "status visibility sichtbarkeit action",
}
# By relator code. The other columns of people in `_NAMES` name authors.
_NAMES_OF_ROLES = {
    "aut": "contributorauthor",
    "edt": "herausgeber herausgeberin herausgeberinnen hrsg editor editors contributoreditor",
    "trl": "translator translators uebersetzer uebersetzerin uebersetzerinnen contributortranslator",
    "ill": "illustrator illustratorin illustrators contributorillustrator",
    "ctb": "contributor contributors contributorother mitwirkende beteiligte beteiligtepersonen",
    "ths": "contributoradvisor advisor",
    "cmp": "composer komponist komponistin",
    "ivr": "interviewer",
}
_ROLES = {name: role for role, names in _NAMES_OF_ROLES.items() for name in names.split()}
_RANKS = {name: rank for rank, name in enumerate(_MEANINGS)}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# "Autor(en)", "Autor 2" and "dc.title" are "Autor" and "title".
_DECORATION = re.compile(r"\(.*?\)|\[.*?\]|^dc(?:terms)?[.:]|(?<![0-9])[0-9]$|\W|_")


def meaning_of(name: str) -> str | None:
    return _MEANINGS.get(_folded(name))


def further_meanings_of(name: str) -> list[str]:
    folded = _folded(name).removeprefix("oaire")
    found = [meaning for meaning, names in _FURTHER_NAMES.items() if folded in names.split()]
    return [*found, "authors"] if folded in _ROLES and folded not in _MEANINGS else found


def role_of(name: str) -> str:
    """The relator code for the people in a column."""
    return _ROLES.get(_folded(name), "aut")


def names_bodies(name: str) -> bool:
    return _folded(name) == "koerperschaft"


def rank_of(name: str) -> int:
    return _RANKS.get(_folded(name), len(_RANKS))


def _folded(name: str) -> str:
    return _DECORATION.sub("", clean(name[:100]).casefold().translate(_UMLAUTS))
