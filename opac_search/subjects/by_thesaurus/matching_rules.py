"""When words of a text are a label, and which words say nothing of a text's subject."""

import re

from opac_search.text.words import (
    EVERYDAY_WORDS,
    inflection_distance,
    is_acronym,
    loose_word,
    spelling,
    word_set,
    words,
)
from opac_search.thesaurus.labels import LabelForm

# Each is some heading's label, or is inflected like one.
_SMALL_WORDS = EVERYDAY_WORDS | word_set(
    "aber alle allen alles also auch bis dabei damit dann dass dazu denn dies diese diesem diesen dieser "
    "dieses doch ganz gegen gibt hat hier ich ihr ihre ist kann man mehr nach neben neu neue neuen nicht "
    "noch nun nur ohne sein seine seit sich sie sind viele vor wann war warum welche wenn wer werden wie "
    "wir wird all also are but can do does first has have how its may more most new not one our such "
    "than that their these they this two use used using well were what when which why will you"
)
# What any abstract says of the work that it describes.
_SHOP_TALK = word_set(
    "abbildung analyse anforderung ansatz anwendung arbeit art aspekt aufbau aufgabe auflage ausgabe "
    "autor autorin band basis bedeutung begriff beispiel beitrag bereich bericht blick buch bewertung "
    "darstellung dissertation dozent dr ebene einblick einfluss einführung einleitung einsatz ende "
    "entwicklung erfahrung ergebnis erkenntnis fach fall feld fokus folge form forschung frage funktion "
    "gegenstand grund grundlage handbuch herausforderung herausgeber hilfe hintergrund hochschule inhalt "
    "institut jahr kapitel kontext konzept lage lehrbuch leitfaden leser lösung methode mittel "
    "mittelpunkt modell möglichkeit perspektive praxis problem prof professor prozess punkt rahmen reihe "
    "rolle sammelband schwerpunkt seite sicht stand stelle struktur student studie studierende studium "
    "system teil text thema themen theorie überblick übung umgang umsetzung universität untersuchung "
    "verfahren vergleich verhältnis verlag verständnis weg weise werk wissen wissenschaft wissenschaftler "
    "zeit zentrum ziel zielgruppe zugang zusammenhang analysis application approach article author book "
    "case chapter concept development edition effect example field introduction issue method model paper "
    "part problem process reader research result role study theory time topic volume way work year"
)
_SHOP_TALK_KEYS = frozenset(map(loose_word, _SHOP_TALK))
_LONGEST_ACRONYM = 5
_ADJECTIVE = re.compile(r"(\w{4,}?)(isch|lich|ell|al|iv|är)(?:e[mnrs]?)?")
_NOUN_ENDINGS = {
    "isch": ("ie", "ik", "", "e"),
    "lich": ("", "e"),
    "ell": ("", "e"),
    "al": ("", "e"),
    "iv": ("ion",),
    "är": ("är",),
}


def is_small(word: str) -> bool:
    return (len(word) < 3 or word.lower() in _SMALL_WORDS or word.isdigit()) and not is_acronym(word)


def is_shop_talk(word: str) -> bool:
    return loose_word(word) in _SHOP_TALK_KEYS


def distance(typed: tuple[str, ...], form: LabelForm, language: str) -> int | None:
    """The letters of inflection between the words and a label. None if they are not that label."""
    label = words(form.text)
    if form.language not in (language, "") or len(label) != len(typed):
        return None
    if len(label) == 1 and not _case_fits(typed[0], label[0], language):
        return None
    total = 0
    for word, label_word in zip(typed, label, strict=True):
        letters = inflection_distance(word, label_word, language)
        if letters is None:
            return None
        total += letters + _lacks_ending(word, label_word)
    return total


def _lacks_ending(word: str, label_word: str) -> bool:
    """Spielen is more likely a form of Spiel than of Spieler."""
    return not spelling(word).startswith(spelling(label_word))


def _case_fits(word: str, label: str, language: str) -> bool:
    """In German, a word in lower case is no noun: leben is not Leben."""
    if is_acronym(label) and len(label) <= _LONGEST_ACRONYM:
        return word in (label, label + "s")
    if is_acronym(word) and (len(word) <= 3 or word.lower() in _SMALL_WORDS):
        return word == label
    return language != "de" or not word[0].islower()


def nouns_behind(adjective: str) -> list[str]:
    """Politik for politische, Recht for rechtlich. Most of the candidates do not exist."""
    if not (match := _ADJECTIVE.fullmatch(adjective)):
        return []
    return [match[1].capitalize() + ending for ending in _NOUN_ENDINGS[match[2]]]
