"""Learning on an invented catalogue in which English records carry German subjects."""

import random
import shutil

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import NotFoundError, ParameterError
from opac_search.subjects.suggestions import Sample
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, ranked, record

TOPICS = {
    "Holzfäule": ("690", "timber rot fungus beams decay damp rafters mould"),
    "Geldpolitik": ("332", "central bank inflation interest rates currency reserves easing"),
    "Vogelzug": ("598", "birds migration flyway storks wings nesting seasons flocks"),
    "Gedicht": ("821", "poems verse rhyme sonnets stanza metre ballads odes"),
    "Vulkan": ("551", "lava eruption magma crater ash basalt caldera tephra"),
    "Impfung": ("614", "vaccine doses immunity measles booster antibodies trial needles"),
}


def indexed_records(count, subjects=True, notations=True):
    chance = random.Random(1)
    for number in range(count):
        label = chance.choice(list(TOPICS))
        ddc, words = TOPICS[label]
        yield record(
            f"indexed-{number}",
            f"The {' '.join(chance.sample(words.split(), 4))} of study {number}",
            "en",
            subjects=[{"uri": BASE + label, "label": label}] * subjects,
            notations=[{"scheme": "ddc", "notation": ddc}] * notations,
        )


ROT = record("rot", "Fungus and decay in the rafters", "en")
BANK = record("bank", "Inflation and the central bank", "en")


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_records(catalogue, *indexed_records(400), source="indexed")
        twin = ROT | {"id": "twin", "subjects": [{"uri": BASE + "Holzfäule"}]}
        add_records(catalogue, ROT, BANK, twin, source="bare")
        catalogue.report = catalogue.learn()
        yield catalogue


def test_a_german_query_finds_an_english_record_that_nobody_indexed(library):
    assert ranked(library, "Holzfäule", source="bare") == ["twin", "rot"]
    assert found(library, "Holzfäule", source="bare", suggested=False) == {"twin"}
    assert found(library, "subject:Holzfäule", source="bare") == {"twin"}
    assert found(library, "Holzfäule", source="bare", expand="synonyms") == set()


def test_suggestions_are_marked_and_stay_out_of_the_record(library):
    [hit] = library.search("Geldpolitik", source="bare").hits
    assert (hit.groups, hit.suggested_groups) == ([], ["330"])
    assert [reason.kind for reason in hit.reasons] == ["suggested_subject"]
    details = library.service.details("bare", "bank", "de")
    assert (details.subjects, details.suggested_subjects[0].label) == ([], "Geldpolitik")
    assert library.service.details("bare", "twin", "de").suggested_subjects == []
    exported = {record["id"]: record for record in library.export_records("bare")}
    assert exported["bank"].keys() == {"source", "id", "title", "language"}


def test_the_group_facet_covers_every_record_unless_suggestions_are_left_out(library):
    assert {v.value: v.count for v in library.search(source="bare").facets["group"]} == {"690": 2, "330": 1}
    assert library.search(source="bare", suggested=False).facets["group"] == []
    assert found(library, source="bare", group="3") == {"bank"}


def test_the_report_judges_held_out_records(library):
    report = library.report
    assert (report.method, report.indexed, report.suggested) == ("learned", 401, 3)
    assert 0 < report.evaluation.groups.records < 100
    assert report.evaluation.first_group > 0.9
    assert report.evaluation.by_group["330"].recall > 0.8


def test_later_and_changed_records_get_suggestions_from_the_stored_model(library):
    add_records(library, record("later", "Lava and ash of the crater", "en"), source="later")
    assert found(library, "Vulkan", source="later") == {"later"}
    add_records(library, record("later", "Storks and their flyway", "en"), source="later")
    assert (found(library, "Vulkan", source="later"), found(library, "Vogelzug", source="later")) == (
        set(),
        {"later"},
    )


def test_a_classification_names_its_evidence_and_takes_a_whole_book(library):
    answer = library.service.classify(Sample("A report", "Measles and the vaccine. " * 40_000), None, "en")
    assert (answer.method, answer.groups[0].notation, answer.subjects[0].label) == (
        "learned",
        "610",
        "Impfung",
    )
    assert {"Measles", "vaccine"} <= {clue.words for clue in answer.groups[0].evidence}
    assert library.service.classify(Sample("xyzzy"), None, "en").groups == []


@pytest.mark.parametrize(("subjects", "notations"), [(True, False), (False, True)])
def test_a_library_may_assign_only_subjects_or_only_notations(tmp_path, subjects, notations):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, *indexed_records(300, subjects, notations), BANK)
        assert catalogue.learn().method == "learned"
        details = catalogue.service.details("default", "bank", "de")
        assert [subject.label for subject in details.suggested_subjects[:1]] == ["Geldpolitik"] * subjects
        assert [group.notation for group in details.suggested_groups[:1]] == ["330"] * notations


def test_a_lost_model_stops_no_import_and_says_what_to_do(tmp_path, caplog):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, *indexed_records(300))
        catalogue.learn()
        assert {file.suffix for file in catalogue.home.models.glob("*/*")} == {".npy"}
        shutil.rmtree(catalogue.home.models)
        assert add_records(catalogue, BANK).added == 1
        assert "opac-search learn" in caplog.text
        with pytest.raises(NotFoundError, match="opac-search learn"):
            catalogue.service.classify(Sample("Inflation"), None, None)


def test_with_few_indexed_records_the_thesaurus_serves(catalogue, caplog):
    add_thesaurus(catalogue, concept("inflation", "Inflation", "Inflation"))
    add_mappings(catalogue, ":inflation skos:closeMatch <http://dewey.info/class/332.41/e23/> .")
    add_records(catalogue, *indexed_records(5), BANK)
    assert catalogue.learn().method == "thesaurus"
    assert "learning needs 300" in caplog.text
    assert "bank" in found(catalogue, group="330")
    with pytest.raises(ParameterError, match="method"):
        catalogue.service.classify(Sample("Inflation"), "learned", None)


def test_records_are_indexed_once_if_many_get_suggestions(tmp_path, caplog):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, concept("inflation", "Inflation", "Inflation"))
        add_mappings(catalogue, ":inflation skos:closeMatch <http://dewey.info/class/332.41/e23/> .")
        add_records(catalogue, *indexed_records(2), BANK)
        caplog.set_level("INFO", "opac_search")
        caplog.clear()
        catalogue.learn("thesaurus")
        assert caplog.messages.count("Indexing records") == 1
        assert "bank" in found(catalogue, group="330")
        assert catalogue.status().problems == []


def test_a_catalogue_with_only_two_topics_is_learned(tmp_path):
    titles = {"Armut": "Genug zum Leben", "Brücke": "Sicher über den Fluss"}
    with AdminCatalogue(tmp_path / "home") as catalogue:
        records = [
            record(f"{s}{n}", f"{title} {n}", about=[s]) for s, title in titles.items() for n in range(300)
        ]
        add_records(catalogue, *records)
        assert catalogue.learn().evaluation.subjects.recall == 1
        assert (
            catalogue.service.classify(Sample(titles["Brücke"]), None, "de").subjects[0].uri
            == BASE + "Brücke"
        )


def test_a_heading_that_the_check_made_narrower_keeps_its_suggestions(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, concept("survey", "Befragung", "Survey"))
        add_thesaurus(catalogue, concept("g-survey", "Befragung"), concept("g-poll", "Umfrage"), id="g")
        add_mappings(catalogue, ":survey skos:exactMatch :g-survey, :g-poll .")
        automatic = [{"uri": BASE + "g-poll"}]
        add_records(catalogue, record("poll", automatic_subjects=automatic), record("word", "Eine Umfrage"))
        assert catalogue.service.lexicon().corrections.narrowed(BASE + "survey") == [BASE + "g-poll"]
        assert found(catalogue, "Survey") == {"poll"}
