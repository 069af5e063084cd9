from collections import Counter

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.jobs.learning import sampling
from opac_search.jobs.learning.sampling import IndexedRecords
from tests.builders import add_records, found, record
from tests.jobs.learning.test_learning import BANK, indexed_records


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "MAX_EXAMPLES", 300)


def sample_of(subjects, characters=100, most_subjects=1000):
    indexed = IndexedRecords()
    for number, subject in enumerate(subjects):
        indexed.add(number, f"Title {number}", characters, (subject,))
    return indexed.sample(most_subjects)


def test_a_small_catalogue_is_taken_whole_with_repeated_titles_last():
    indexed = IndexedRecords()
    for number in range(100):
        indexed.add(number, "Jahrbuch" if number < 10 else f"Title {number}", 100, ())
    sample = indexed.sample(1000)
    assert sorted(sample) == list(range(100))
    assert sorted(sample[-10:]) == list(range(10))


def test_a_sample_is_bounded_repeatable_and_has_examples_of_each_rare_subject():
    subjects = ["common"] * 10_000 + [f"rare {n}" for n in range(30)] * 4 + ["single"]
    sample = sample_of(subjects)
    assert len(sample) == len(set(sample)) == 300
    assert sample == sample_of(subjects)
    examples = Counter(subjects[number] for number in sample)
    assert examples["single"] == 1
    assert min(examples[f"rare {n}"] for n in range(30)) == 3
    held_out = [subjects[number] for number in sample[:75]]
    assert held_out.count("common") > 70


def test_with_too_many_rare_subjects_each_gets_one_example_and_the_most_used_come_first():
    subjects = ["common"] * 50_000 + [f"twice {n}" for n in range(90)] * 2 + [f"once {n}" for n in range(90)]
    sample = sample_of(subjects)
    covered = Counter(subject.split()[0] for subject in {subjects[number] for number in sample})
    assert (len(sample), covered["twice"]) == (300, 90)
    assert 10 <= covered["once"] < 20


def test_long_texts_make_the_sample_smaller():
    assert len(sample_of(["common"] * 1000, characters=sampling.MAX_CHARACTERS // 50)) == 50


def test_learn_says_that_it_samples_and_still_knows_a_rare_subject(tmp_path, caplog):
    caplog.set_level("INFO", "opac_search")
    rare = {"subjects": [{"uri": "https://example.org/Gletscher", "label": "Gletscher"}]}
    glaciers = [record(f"ice-{n}", f"Glaciers, moraines and crevasses {n}", "en") | rare for n in range(3)]
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, *indexed_records(2000), *glaciers, source="indexed")
        add_records(catalogue, BANK, record("ice", "Crevasses of glaciers", "en"), source="bare")
        assert catalogue.learn().indexed == 2003
        assert "a sample of 300 of the 2,003 indexed records" in caplog.text
        assert found(catalogue, "Geldpolitik", source="bare") == {"bank"}
        suggested = catalogue.service.details("bare", "ice", "de").suggested_subjects
        assert suggested[0].label == "Gletscher"
