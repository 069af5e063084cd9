"""The word rules of German."""

import re
from typing import TYPE_CHECKING

from opac_search.text.languages.base import (
    SHORTEST_INFLECTED_NOUN,
    CitationPatterns,
    CompoundRules,
    FramingVocabulary,
    Language,
    lemmas,
    word_set,
)

if TYPE_CHECKING:
    from opac_search.text.word_lists import WordLists

_LONGEST_NOUN = 40
_SPECIAL_LETTER = re.compile("[äöüß]")
# As in Lucene's GermanNormalizationFilter, "ue" is no umlaut after a vowel or q: Steuer, Quelle.
_UMLAUT_UE = re.compile("ue(?<![aeiouyqäöü]ue)")
_SPELT_OUT_UMLAUT = re.compile("ae|oe|(?<![aeq])ue")
_LAST_BACK_VOWEL = re.compile("(au|[aou])(?=[^aou]*$)")
_UMLAUTS = {"a": "ä", "o": "ö", "u": "ü", "au": "äu"}
_ADJECTIVE = re.compile(r"(\w{4,}?)(isch|lich|ell|al|iv|är)(?:e[mnrs]?)?")
_NOUN_ENDINGS_BY_ADJECTIVE_ENDING = {
    "isch": ("ie", "ik", "", "e"),
    "lich": ("", "e"),
    "ell": ("", "e"),
    "al": ("", "e"),
    "iv": ("ion",),
    "är": ("är",),
}

_FRAMING = FramingVocabulary(
    question_words=(
        "was wer wie wo warum wieso weshalb wann welche welcher welches welchen wozu wofür woher womit "
        "inwiefern inwieweit"
    ),
    question_verbs="gibt gibts ist sind hat haben habt hast kann können kannst könnt könnten",
    question_ends=("eigentlich genau finden lesen empfehlen erklären erfahren wissen lernen geben zeigen da"),
    speakers="ich mir mich wir uns meine meiner mein meinen",
    requests=(
        "suche suchen brauche brauchen bräuchte benötige benötigen möchte möchten hätte finde zeig zeige "
        "zeigen gib erkläre erklär erklären empfiehl empfehlen interessiere bitte hallo"
    ),
    weak_requests="suchen brauchen zeigen erklären",
    documents=(
        "buch bücher büchern literatur fachliteratur sekundärliteratur forschungsliteratur fachbuch "
        "fachbücher sachbuch sachbücher lehrbuch lehrbücher artikel fachartikel aufsatz aufsätze studie "
        "studien publikation publikationen veröffentlichungen quellen material materialien information "
        "informationen infos info texte werke arbeiten medien titel beiträge lektüre dissertationen "
        "forschung forschungsstand ebook ebooks alles etwas einführung überblick übersicht empfehlungen "
        "literaturempfehlungen literaturtipps"
    ),
    topic_markers=(
        "über zu zum zur thema themen themenbereich themengebiet bezüglich bzgl betreffend hinsichtlich "
        "bereich gebiet um"
    ),
    topic_nouns="thema",
    definitions="definition bedeutung erklärung",
    definition_openers="definition",
    fillers=(
        "gute guten gutes guter beste besten aktuelle aktuellen aktuelles aktueller neue neuere neueste "
        "neuesten wissenschaftliche wissenschaftlichen einführende passende wichtige wichtigsten weitere "
        "einige alle paar mehr gern gerne mal dringend eigentlich genau denn man nach rund will würde "
        "finden lesen wissen lernen erfahren schreibe schreiben bedeutet bedeuten heißt versteht "
        "funktioniert funktionieren war euch begriff sagt hausarbeit bachelorarbeit masterarbeit "
        "seminararbeit referat geben sagen helfen"
    ),
    often_topics="neue wissen lernen wissenschaftliche schreiben",
    ambiguous_fillers="war",
    before_ambiguous_fillers="wer was wie wo wann warum",
    relations=(
        "wirkt wirken beeinflusst beeinflussen auswirkungen auswirkung einfluss rolle spielt spielen hat "
        "unterschied zusammenhang bedeutet funktioniert entsteht entstehen gibt man kann können"
    ),
    formats=(
        "pdf ebook ebooks epub download downloaden herunterladen volltext kostenlos gratis bitte danke "
        "gesucht ausleihen auflage"
    ),
    before_a_format="e einfach kurz",
    genres=(
        "buch bücher literatur fachliteratur lehrbuch lehrbücher fachbuch handbuch einführung definition "
        "online erklärt überblick zusammenfassung grundlagen"
    ),
    clause_verbs="befassen beschäftigen behandeln handeln",
    clause_markers="mit",
    opening_pairs=(("einführung", "in"),),
)

_CITATIONS = CitationPatterns(
    style=(
        r"(?i:\bu\.\s?a\.)",
        r"(?i:\b(?:hrsg|hgg?|hrsgg)\b\.?(?: v(?:on\b|\.))?)",
        r"(?i:\b(?:herausgegeben|übersetzt) von\b)",
        r"(?i:\b[0-9]{1,2}\s?\.,?(?: [\w.,-]+){0,5}? ?(?:aufl|auflage|ausg|ausgabe)\b)",
        r"(?i:\baufl\b)",
    ),
    style_in_reference=(r"\bo\.\s?O\.", r"(?i:\bheft [0-9]+)"),
    roles=("herausgeber", "bearb", "red"),
    pages=("S", "Seiten?"),
    page_counts=("S",),
    no_date=(r"o\.\s?J\.",),
    volumes=("Bd", "Jg"),
    numbering=("bd", "jg", "nr", "h"),
    see=("vgl", "siehe"),
    access_notes=("abgerufen", "zugriff", "zuletzt geprüft", "online verfügbar"),
)

_COMPOUNDS = CompoundRules(
    short_nouns=word_set(
        "amt bad bau bus ehe eis gas gut hof job öl rad rat see tag tal tod ton typ tür uhr weg zug"
    ),
    noun_like_affixes=word_set(
        "ante anten anti chen durch ente enten erin gegen haft hinter ieren inne innen inter isch ische "
        "ischen ismen ismus lein lich ling linge lingen mente nisse nissen rung schaft schafte schaften "
        "schafts sion ster tion tionen tran trans über unter unge wider zwischen"
    ),
    endings_with_link=("ungs", "ions", "eits", "afts", "täts"),
    usual_link="s",
    usually_dropped=("e", "en"),
    combining_vowel="o",  # Elektro-, Mikro-
    links=("s", "es", "n", "en", "er", "ens"),
    links_for_joining=("", "s", "n", "en"),
    dropped=("e", "en", "n"),  # Schul(e)reform, Lern(en)kultur, Wander(n)weg
    head_endings=("e", "n", "s", "en", "er", "es", "em", "ern", "nen"),
    affixes=word_set(
        "aber als ana ant ante anten auf aus bar bare barem baren barer bares bei chen das dem den der "
        "des die durch ein eine einen end ent ern fuer gen haft heit her hin ich ien ier ieren ige innen "
        "ion ionen isch ismus ist keit lein ler lich ling los lose losen mit nach ner nis ren sam schaft "
        "schaften sein sich sie tat ten ter tion tum ueber und ung unter ver von vor zer"
    ),
)


class German(Language):
    """German: umlauts, compounds written as one word, and nouns with a capital."""

    code = "de"
    stemmer = "german"
    writes_compounds = True
    capitalises_nouns = True

    extra_letters = "äöüß"
    spelt_out_letters = (("ä", "ae"), ("ö", "oe"), ("ü", "ue"))

    function_words = word_set(
        "als am an auf aus bei beim das dem den der des die durch ein eine einem einen einer eines für im "
        "in ins mit oder sowie über um und unter vom von zu zum zur zwischen"
    )
    # Not "war" and "man", which are topics in English.
    stop_words = function_words | word_set(
        "aber auch bin bis dass daß dies diese diesem diesen dieser dieses du er es fuer habe haben ich "
        "ihr ihre ihrem ihren ihrer ist mein meine meinem meinen meiner mich mir sein seine seinem seinen "
        "seiner sich sie sind so ueber uns unser unsere vor waren was werden wie wir wird wurde wurden"
    )
    acronym_lookalikes = word_set("er es so was wo")
    leading_articles = word_set("der die das ein eine")
    conjunctions = word_set("und oder")
    common_words = word_set(
        "aber alle allen alles also auch bis dabei damit dann dass dazu denn dies diese diesem diesen "
        "dieser dieses doch ganz gegen gibt hat hier ich ihr ihre ist kann man mehr nach neben neu neue "
        "neuen nicht noch nun nur ohne sein seine seit sich sie sind viele vor wann war warum welche wenn "
        "wer werden wie wir wird"
    )
    generic_words = word_set(
        "abbildung analyse anforderung ansatz anwendung arbeit art aspekt aufbau aufgabe auflage ausgabe "
        "autor autorin band basis bedeutung begriff beispiel beitrag bereich bericht blick buch bewertung "
        "darstellung dissertation dozent dr ebene einblick einfluss einführung einleitung einsatz ende "
        "entwicklung erfahrung ergebnis erkenntnis fach fall feld fokus folge form forschung frage "
        "funktion gegenstand grund grundlage handbuch herausforderung herausgeber hilfe hintergrund "
        "hochschule inhalt institut jahr kapitel kontext konzept lage lehrbuch leitfaden leser lösung "
        "methode mittel mittelpunkt modell möglichkeit perspektive praxis problem prof professor prozess "
        "punkt rahmen reihe rolle sammelband schwerpunkt seite sicht stand stelle struktur student studie "
        "studierende studium system teil text thema themen theorie überblick übung umgang umsetzung "
        "universität untersuchung verfahren vergleich verhältnis verlag verständnis weg weise werk wissen "
        "wissenschaft wissenschaftler zeit zentrum ziel zielgruppe zugang zusammenhang"
    )
    marker_words = word_set("der und die von für")
    marker_prefixes = word_set("zu ein")

    endings = frozenset(["", "e", "em", "en", "er", "ern", "es", "n", "nen", "s", "se", "sen", "ses"])
    plural_endings = ("n", "en", "s")

    operators = (("UND", "and"), ("ODER", "or"), ("NICHT", "not"))
    field_names = (("titel", "title"), ("autor", "author"), ("schlagwort", "subject"), ("jahr", "year"))
    before_elided_compound = word_set("und oder sowie bzw. u. &")  # "Warenimport und -export"

    framing = _FRAMING
    citations = _CITATIONS
    compounds = _COMPOUNDS

    def before_stemming(self, text: str) -> str:
        return _UMLAUT_UE.sub("u", text).replace("ae", "a").replace("oe", "o")

    def with_special_letters(self, word: str) -> str:
        return _SPELT_OUT_UMLAUT.sub(lambda pair: _UMLAUTS[pair[0][0]], word)

    def comparable(self, spelled: str) -> str:
        return spelled.replace("ae", "a").replace("oe", "o").replace("ue", "u")

    def possible_stems(self, spellings: set[str]) -> set[str]:
        return {re.sub("(?<=...)(e?[ns]|e)$", "", form) for form in spellings}

    def with_vowel_change(self, word: str) -> str:
        return _LAST_BACK_VOWEL.sub(lambda vowel: _UMLAUTS[vowel[0]], word)

    def singular(self, word: str) -> str:
        """A compound that the dictionary lacks is inflected like its last part."""
        for start in range(max(0, len(word) - _LONGEST_NOUN), len(word) - SHORTEST_INFLECTED_NOUN + 1):
            tail = word[start:].lower()
            with_umlauts = tail.replace("ae", "ä").replace("oe", "ö").replace("ue", "ü")
            for form in (tail, with_umlauts):
                lemma = lemmas(self.code).get(form.capitalize(), "")
                if lemma.istitle():
                    return word[:start] + (lemma.lower() if start else lemma)
        return word

    def nouns_of_adjective(self, word: str) -> list[str]:
        """Politik for politische, Recht for rechtlich."""
        if not (match := _ADJECTIVE.fullmatch(word)):
            return []
        return [match[1].capitalize() + ending for ending in _NOUN_ENDINGS_BY_ADJECTIVE_ENDING[match[2]]]

    def has_word(self, word: str, lists: "WordLists") -> bool:
        return word in lists.german_nouns or word in lists.other_german or bool(_SPECIAL_LETTER.search(word))


GERMAN = German()
