import pytest

from opac_search.subjects.suggestions import excerpts
from opac_search.text.compounds import compound_parts
from opac_search.text.language_detection import languages_of, split_by_language
from opac_search.text.words import inflection_distance, is_acronym, loose_word, words


@pytest.mark.parametrize(
    ("typed", "label", "language"),
    [
        ("Zölle", "Zoll", "de"),
        ("oelpreises", "Ölpreis", "de"),
        ("Ergebnisse", "Ergebnis", "de"),
        ("Autos", "Auto", "de"),
        ("Häfen", "Hafen", "de"),
        ("erneuerbarer", "Erneuerbare", "de"),
        ("policies", "Policy", "en"),
        ("tax", "Taxes", "en"),
        ("surveys", "Survey", "en"),
    ],
)
def test_inflected_forms_meet(typed, label, language):
    assert loose_word(typed) == loose_word(label)
    assert inflection_distance(typed, label, language) > 0


@pytest.mark.parametrize(("typed", "label"), [("poet", "pot"), ("organ", "organization"), ("worker", "work")])
def test_other_english_words_stay_apart(typed, label):
    assert inflection_distance(typed, label, "en") is None


def test_words_keep_the_names_of_programming_languages():
    assert words("C++, C# und E-Commerce #MeToo") == ["C++", "C#", "und", "E", "Commerce", "MeToo"]


def test_acronyms():
    assert list(filter(is_acronym, ["EU", "UStG", "VaR", "CO2", "Zoll", "A", "it"])) == [
        "EU",
        "UStG",
        "VaR",
        "CO2",
    ]


def test_compounds_are_split_at_every_level():
    assert {"arbeitsmarkt", "markt", "politik"} <= set(compound_parts("Die Arbeitsmarktpolitik").split())
    assert "bildung" in compound_parts("Bildungswesen").split()


@pytest.mark.parametrize("word", ["Wissenschaft", "Transport", "Information", "Regierung"])
def test_affixes_are_no_parts(word):
    assert compound_parts(word) == ""


@pytest.mark.parametrize(
    ("title", "presumed", "expected"),
    [
        ("The economics of the labour market", ("de",), ("en",)),
        ("Mindestlöhne", ("en",), ("de", "en")),
        ("Brand", ("de",), ("de",)),
        ("Armut und Reichtum = Poverty and wealth", ("de",), ("de", "en")),
    ],
)
def test_a_title_is_indexed_under_the_languages_that_it_shows(title, presumed, expected):
    assert languages_of(title, presumed) == expected


def test_an_abstract_in_both_languages_is_divided():
    german, english = (
        "Es geht um die Preise und die Löhne der Städte.",
        "It is about the prices of the towns.",
    )
    assert split_by_language(f"{german} {english}", ("de",)) == {"de": german, "en": english}


def test_the_excerpts_of_a_long_text_reach_from_its_start_to_its_end():
    short = excerpts("Anfang " + "Mitte " * 100_000 + "Ende", 1200)
    assert short.startswith("Anfang") and short.endswith("Ende") and 1200 <= len(short) < 1220
    assert excerpts("Anfang und Ende", 1200) == "Anfang und Ende"
