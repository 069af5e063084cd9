from concurrent.futures import ThreadPoolExecutor
from unicodedata import normalize

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.subjects.by_thesaurus import ThesaurusSuggester
from opac_search.subjects.suggestions import Evidence, Sample, Suggestions
from opac_search.text.uris import GND
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, record


def ddc(*numbers, kind="close"):
    return f"skos:{kind}Match " + ", ".join(f"<http://dewey.info/class/{number}/>" for number in numbers)


CONCEPTS = [
    concept("inflation", "Inflation", more=ddc("332.41")),
    concept("volcano", "Vulkan", more=ddc("551.21", kind="broad")),
    concept("opera", "Oper", more=ddc("782.1", kind="exact")),
    concept("water", "Wasser", more=ddc("546.22", "553.7", "333.91")),
    concept("intelligence", "Intelligenz", more=ddc("153.9")),
    concept("ai", "Künstliche Intelligenz", more=ddc("006.3")),
    concept("theology", "Theologie", more=ddc("230")),
    concept("life", "Leben", more=ddc("570")),
    concept("who", "WHO", "WHO", more=ddc("362.1")),
    concept("poison", "Gift", more=ddc("615.9")),
    concept("volume", "Band", more=ddc("677.76")),
    concept("jura-hills", "Jura (Gebirge)", more=ddc("914.94")),
    concept("jura-law", "Jura (Studienfach)", more=ddc("340")),
    concept("luck", "Zufall", more=ddc("123.3", kind="related")),
    concept("islands", "Insel", more=ddc("2--142", "T2--142", "930--1")),
    concept("money", "Geldwesen", more="a zbwext:Thsys"),
    concept("coin", "Münze", more="skos:broader :money"),
    concept("wages", "Lohn", "Wages"),
    concept("blocked", "Betrieb", more=ddc("658")),
]
WAGES = GND + "4036229-2"


@pytest.fixture(scope="module")
def suggester(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("groups") / "home") as catalogue:
        add_thesaurus(catalogue, *CONCEPTS)
        add_mappings(catalogue, f":wages skos:exactMatch <{WAGES}> . <{WAGES}> {ddc('331.21')} .")
        add_records(catalogue, record("1", about=[WAGES, "jura-law"]), record("2", about=[WAGES]))
        catalogue.home.blocked_labels.write_text("Betrieb\n")
        catalogue.build_synonyms()
        yield ThesaurusSuggester(catalogue.service.lexicon())


@pytest.fixture
def groups(suggester):
    def groups(title, abstract="", language="de", subjects=()):
        [answer] = suggester.suggest([Sample(title, abstract, language, subjects)])
        return [group.value for group in answer.groups]

    return groups


@pytest.mark.parametrize(
    ("title", "language", "expected"),
    [
        ("Von den Vulkanen", "de", ["550"]),
        ("VULKANE", "de", ["550"]),
        ("Vulkane", None, ["550"]),
        ("Vulkanausbrüche", "de", ["550"]),
        ("Eine theologische Skizze", "de", ["230"]),
        ("Grenzen der künstlichen Intelligenz", "de", ["004", "150"]),
        (normalize("NFD", "Künstliche Intelligenz"), "de", ["004", "150"]),
        ("Alles Künstliche. Intelligenz", "de", ["150"]),
        ("Das Leben", "de", ["570"]),
        ("Wie wir leben", "de", []),
        ("The WHO and its critics", "en", ["360"]),
        ("Who pays for it", "en", []),
        ("Das Gift", "de", ["610"]),
        ("The Gift of the Magi", "en", []),
        ("The theory of wages", "en", ["330"]),
        ("The theory of wages", "de", ["330"]),
        ("Der Zufall", "de", []),
        ("Die Insel", "de", []),
        ("Der Betrieb", "de", []),
    ],
)
def test_labels_lead_to_groups(groups, title, language, expected):
    assert groups(title, language=language) == expected


def test_the_title_repetition_and_an_early_place_count(groups):
    assert groups("Oper", "Das Gift") == ["780", "610"]
    assert groups("", "Das Gift und die Oper, die Oper") == ["780", "610"]
    assert groups("", "Die Oper," + " und so fort," * 100 + " der Vulkan") == ["780", "550"]


def test_a_heading_in_several_groups_counts_less_in_each(groups):
    first, *others = groups("Wasser und Oper")
    assert (first, set(others)) == ("780", {"540", "550", "333.7"})


def test_what_any_abstract_says_counts_little(groups):
    assert groups("", "Der Band, ein Band über die Oper") == ["780", "670"]


def test_of_two_meanings_the_one_that_records_carry_wins(groups):
    assert groups("Jura") == ["340", "910"]


def test_categories_serve_only_where_there_is_no_group(groups):
    assert groups("Münzen") == [BASE + "money"]
    assert groups("Münzen", "Die Oper") == ["780"]


def test_assigned_subjects_outweigh_the_text(groups):
    assert groups("", subjects=(WAGES, "keyword:Allerlei")) == ["330"]
    assert groups("Oper", "Die Oper. " * 5000, subjects=(BASE + "volcano",)) == ["550", "780"]


def test_evidence_names_words_and_headings(suggester):
    sample = Sample("Inflationen", "Die Inflation", "de", (WAGES,))
    [group] = suggester.suggest([sample], explain=True)[0].groups
    assert group.evidence == (Evidence("", WAGES), Evidence("Inflationen", BASE + "inflation"))
    assert suggester.suggest([sample])[0].groups[0].evidence == ()


def test_subjects_are_in_the_vocabulary_of_the_records(suggester):
    [answer] = suggester.suggest([Sample("Wages", "On the WHO and the rest of the world", "en")])
    assert [subject.value for subject in answer.subjects] == [WAGES, BASE + "who"]


def test_a_book_is_read_to_its_end(groups):
    assert groups("", "Es war einmal und ist nicht mehr. " * 20_000 + "x" * 50_000 + " Die Oper") == ["780"]


def test_no_text_gives_nothing(suggester):
    assert suggester.suggest([Sample("")]) == [Suggestions()]


def test_threads_share_a_suggester(sample_catalogue):
    lexicon = sample_catalogue.service.lexicon()
    samples = [
        Sample(entry["title"], entry.get("abstract", "")) for entry in sample_catalogue.export_records()
    ]
    alone = ThesaurusSuggester(lexicon).suggest(samples)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ThesaurusSuggester(lexicon).suggest, [samples] * 4)) == [alone] * 4
    assert any(answer.groups for answer in alone)


@given(st.lists(st.text() | st.sampled_from(["Oper", "Wasser", "Jura", "wages"])).map(" ".join))
def test_any_text_gives_ranked_chances(suggester, text):
    [answer] = suggester.suggest([Sample(text, text)])
    for suggestions in (answer.groups, answer.subjects):
        scores = [suggestion.score for suggestion in suggestions]
        assert scores == sorted(scores, reverse=True)
        assert all(0 < score <= 1 for score in scores)
