"""Translations, compounds and known words. The lines in Ding's format are invented."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from opac_search.dictionary.compiler import compile_dictionary
from opac_search.dictionary.lookup import Dictionary
from opac_search.dictionary.readers import read_dictionary

DING = Path("/usr/share/trans/de-en")
LINES = """\
# A comment :: no entry
Hof {m} /Hf./ (am Gut (ländlich)) [agr.] | Höfe {pl} | Der Hof ist leer. :: yard | yards | It is bare.
Hof {m}; Gehöft {n} <Gehoft> :: the farm; grange [rare]; steading [dated]; yard
Werk {n} :: plant
Werker {m} :: operative
Schule {f} :: school
Reform {f} :: reform
Ölpreis {m} :: oil price
Stau {m} :: jam
Tau {m} :: dew
Bildung {f} :: schooling
Bar {f} :: pub
grüne Welle {f} :: phased lights
sich um jdn./etw. sorgen {vr} :: to fret about sb./sth. {fretted; fretted}
etw. mieten {vt} | er/sie mietet :: to hire sth. | he/she hires
hüpfen {vi} :: to hop
hoffen {vi} :: to hope
Strategie {f} :: policy
"""


@pytest.fixture
def dictionary(load):
    return load(LINES)


def test_no_dictionary_is_empty():
    empty = Dictionary([])
    assert not empty
    assert empty.translations("Hof", "de") == empty.compound_parts("Schulhof") == ()
    assert empty.known_words(["Hof"]) == set()


def test_translations_are_clean_and_ranked(dictionary):
    found = dictionary.translations("hof", "de")
    assert [translation.text for translation in found] == ["yard", "farm", "grange"]
    assert 1 == found[0].weight > found[1].weight > found[2].weight > 0


@pytest.mark.parametrize(
    ("term", "language", "expected"),
    [
        ("OELPREISES", "de", ["oil price"]),
        ("O\u0308lpreis", "de", ["oil price"]),
        ("oil-prices", "en", ["Ölpreis"]),
        ("grünen Wellen", "de", ["phased lights"]),
        ("policies", "en", ["Strategie"]),
        ("sorgen", "de", ["fret"]),
        ("fretting", "en", ["sorgen"]),
        ("hired", "en", ["mieten"]),
        ("hoping", "en", ["hoffen"]),
        ("hopping", "en", ["hüpfen"]),
        ("Werker", "de", ["operative"]),
        ("Werk", "de", ["plant"]),
        ("steading", "en", ["Hof", "Gehöft"]),
        ("Höfe", "de", ["yards", "yard", "farm", "grange"]),
        ("Hof", "en", []),
        ("Der Hof ist leer", "de", []),
        ("?!", "de", []),
    ],
)
def test_terms_are_found_in_any_form(dictionary, translate, term, language, expected):
    assert translate(dictionary, term, language) == expected


def test_dictionaries_that_agree_add_up(load, translate):
    both = load(LINES, "de;en\nHof;farm\nHof;court\n")
    assert translate(both, "Hof")[0] == "farm"
    assert {"yard", "court"} <= set(translate(both, "Hof"))


def test_at_most_twelve_translations_are_given(load, translate):
    synonyms = "; ".join(f"word{letter}" for letter in "abcdefghijklmnop")
    assert len(translate(load(f"Wort {{n}} :: {synonyms}"), "Wort")) == 12


@pytest.mark.parametrize(
    ("word", "parts"),
    [
        ("Schulreformen", ("Schule", "Reform")),
        ("bildungsreform", ("Bildung", "Reform")),
        ("Reformstau", ("Reform", "Stau")),
        ("Oelpreisreformstau", ("Ölpreis", "Reform", "Stau")),
        ("reformbar", ()),
        ("Schulxyz", ()),
        ("Hof" * 300, ()),
    ],
)
def test_compounds_are_split_into_known_words(dictionary, word, parts):
    assert dictionary.compound_parts(word) == parts


def test_known_words_are_spelt_exactly(dictionary):
    words = ["Höfe", "hoefe", "YARDS", "hofe", "schulen", "steading", "'\"", "mietet"]
    assert dictionary.known_words(words) == {"Höfe", "hoefe", "YARDS", "mietet"}


@pytest.mark.parametrize(
    ("line", "german", "english"),
    [
        ("Gast {m} :: guest; moocher [pej.]; caller", "Gast", ["guest", "caller"]),
        ("Gast {m} :: moocher; leech [pej.]", "Gast", []),
        ("Gast {m} :: moocher (offensive word)", "Gast", []),
        ("Gast {m} :: moocher [often disapproving]", "Gast", []),
        ("Gast {m} [derb] :: guest", "Gast", []),
        ("Gast {m} | Gäste {pl} :: leech [vulg.] | leeches", "Gäste", []),
        ("Gast {m} | Gäste {pl} :: leech [pej.]; guest | leeches; guests", "Gäste", ["guests", "guest"]),
        ("Gast {m} | Gäste {pl} :: wight [obs.] | wights", "Gäste", []),
        ("Tag {m} | Gast {m} | Gäste {pl} :: day | leech [pej.] | leeches", "Gäste", []),
        ("Gast {m} [slang] :: moocher; leech [slang]", "Gast", []),
        ("Gast {m} :: guest; leech [slang]", "Gast", ["guest"]),
        ("essen; fressen [pej.] {vt} :: to eat", "essen", ["eat"]),
        ("Gast {m} :: leech [pej.]\nBesuch {m} :: leech; visit", "Besuch", ["visit"]),
        ("Gast {m} :: leech [pej.]\nEgel {m} :: leech\nSauger {m} :: leech", "Egel", ["leech"]),
    ],
)
def test_offensive_and_dated_words_are_no_translations(load, translate, line, german, english):
    assert translate(load(f"Hof {{m}} :: yard\n{line}"), german) == english


def test_the_other_side_of_an_offensive_sense_is_not_shown_either(load, translate):
    dictionary = load("Hof {m} :: yard\nSchnorrgast {m}; Fressgast {m} [pej.] :: guest")
    assert translate(dictionary, "guest", "en") == []
    assert dictionary.known_words(["Schnorrgast", "Fressgast"]) == set()


def test_new_threads_are_answered_after_the_file_is_deleted(dictionary, translate, tmp_path):
    (tmp_path / "compiled-0.sqlite").unlink()
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda term: translate(dictionary, term), ["Werk", "Schule", "Stau", "Tau"])
    assert list(found) == [["plant"], ["school"], ["jam"], ["dew"]]


@pytest.mark.skipif(not DING.exists(), reason="Debian's package trans-de-en is not installed")
def test_the_real_ding(tmp_path, translate):
    counts = compile_dictionary(read_dictionary(DING), tmp_path / "ding.sqlite")
    ding = Dictionary([tmp_path / "ding.sqlite"])
    assert min(counts.values()) > 300_000
    assert translate(ding, "Mindestlöhnen")[0] == "minimum wage"
    assert translate(ding, "labour markets", "en")[0].startswith("Arbeitsm")
    assert "work" not in translate(ding, "Arbeiter")
    assert translate(ding, "Jude") == ["Jew"]
    assert ding.compound_parts("Mindestlohnpolitik") == ("Mindestlohn", "Politik")
    assert ding.compound_parts("Schumpeter") == ()
