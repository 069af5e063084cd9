"""Changes to a catalogue: whole or not at all, and seen at once by those who are reading it."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import BusyError, EngineError, InputError, NotFoundError
from opac_search.jobs import locking
from opac_search.progress import Progress
from tests.builders import (
    BASE,
    add_mappings,
    add_records,
    add_thesaurus,
    concept,
    found,
    ranked,
    record,
    write,
)

WAGE = concept("minimum", "Mindestlohn", "Minimum wage")
ENGLISH = record("en", "The minimum wage", "en")


class Interrupting(Progress):
    """Stops a job after it has stored its records, and before it has indexed them."""

    def track(self, items, activity, total=None):
        if activity.startswith("Indexing"):
            raise KeyboardInterrupt
        return items


def test_adding_twice_changes_nothing_and_an_update_replaces(catalogue):
    assert add_records(catalogue, record("1", "Zoll"), record("2", "Lohn")).added == 2
    again = add_records(catalogue, record("1", "Zoll"), record("2", "Steuer"), {"id": "3"})
    assert (again.added, again.unchanged, again.updated, again.rejected) == (0, 1, 1, 1)
    assert (found(catalogue, "Lohn"), found(catalogue, "Steuer")) == (set(), {"2"})


def test_an_export_reads_back_with_its_sources(catalogue, tmp_path):
    add_records(catalogue, record("1", "Zoll", shelf="A 1"), source="books")
    add_records(catalogue, record("1", "Lohn", about=["x"]), source="papers")
    exported = list(catalogue.export_records())
    with AdminCatalogue(tmp_path / "copy") as copy:
        add_records(copy, *exported)
        assert list(copy.export_records()) == exported
        assert copy.status().sources == {"books": 1, "papers": 1}


def test_a_file_that_breaks_off_changes_nothing(catalogue):
    path = write(catalogue, "")
    path.write_bytes(
        gzip.compress("".join(json.dumps(record(str(n))) + "\n" for n in range(9999)).encode())[:-99]
    )
    with pytest.raises(InputError, match="cut off"):
        catalogue.add_records(path)
    assert catalogue.status().records == catalogue.search().total == 0


def test_the_next_job_completes_an_interrupted_one(catalogue):
    with (
        AdminCatalogue(catalogue.home.folder, progress=Interrupting()) as stopped,
        pytest.raises(KeyboardInterrupt),
    ):
        add_records(stopped, ENGLISH)
    assert "not indexed yet" in catalogue.status().problems[0]
    assert add_records(catalogue, ENGLISH).unchanged == 1
    assert found(catalogue) == {"en"}
    assert catalogue.status().problems == []


def test_a_reader_sees_what_another_writes(catalogue):
    with AdminCatalogue(catalogue.home.folder) as reader:
        assert found(reader, "Mindestlohn") == set()
        add_records(catalogue, ENGLISH)
        add_thesaurus(catalogue, WAGE)
        assert found(reader, "Mindestlohn") == {"en"}
        catalogue.reindex()
        add_thesaurus(catalogue, concept("minimum", "Lohnuntergrenze", "Minimum wage"))
        assert (found(reader, "Mindestlohn"), found(reader, "Lohnuntergrenze")) == (set(), {"en"})


def test_a_later_mapping_joins_two_subjects_in_the_facet(catalogue):
    add_records(catalogue, record("1", about=["minimum"]), record("2", about=["https://example.org/other"]))
    add_thesaurus(catalogue, WAGE)
    add_mappings(catalogue, ":minimum skos:exactMatch <https://example.org/other> .")
    facet = catalogue.search(lang="en").facets["subject"]
    assert [(v.value, v.label, v.count) for v in facet] == [(BASE + "minimum", "Minimum wage", 2)]


def test_a_subject_goes_with_its_last_record(catalogue):
    add_records(catalogue, record("1", subjects=[{"uri": BASE + "rot", "label": "Holzfäule"}]))
    assert catalogue.search("Holzfäule").concepts
    add_records(catalogue, record("1"))
    assert not catalogue.search("Holzfäule").concepts


def test_bare_identifiers_need_a_known_vocabulary(catalogue):
    add_thesaurus(catalogue, WAGE)
    add_records(catalogue, record("1", about=["https://d-nb.info/gnd/1-X"]))
    path = write(catalogue, "fromNotation;toNotation;type\nminimum;1-x;exact\nunknown;2-2;exact\n")
    with pytest.raises(NotFoundError, match="no thesaurus other"):
        catalogue.add_mappings(path, "other", "gnd")
    report = catalogue.add_mappings(path, "t", "gnd")
    assert (report.added, report.rejected) == (1, 1)
    assert found(catalogue, "minimum wage") == {"1"}


def test_a_stored_release_is_never_overwritten(catalogue):
    for concepts in ([WAGE], [WAGE], [WAGE, concept("tax", "Steuer")]):
        add_thesaurus(catalogue, *concepts)
    with pytest.raises(InputError, match="already stored"):
        add_thesaurus(catalogue, concept("tax", "Steuer"), version="1")
    [listed] = catalogue.thesauri()
    assert (listed.version, listed.concepts, listed.versions) == ("2", 2, ["1", "2"])


def test_all_that_is_derived_can_be_deleted_and_rebuilt(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, WAGE)
        add_records(catalogue, ENGLISH)
    for folder in (catalogue.home.lexicon, catalogue.home.index, catalogue.home.synonym_sets):
        shutil.rmtree(folder)
    with AdminCatalogue(tmp_path / "home") as catalogue:
        with pytest.raises(EngineError, match="reindex"):
            catalogue.search()
        catalogue.reindex()
        assert found(catalogue, "Mindestlohn") == {"en"}
        assert "minimum wage" in (catalogue.home.synonym_sets / "de.txt").read_text()


def test_one_writer_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "LOCK_TIMEOUT_SECONDS", 0.05)
    catalogue = AdminCatalogue(tmp_path / "home")
    with locking.writing(catalogue.home, Progress()), pytest.raises(BusyError):
        add_records(catalogue, ENGLISH)


def test_a_store_from_a_newer_version_is_refused_untouched(tmp_path):
    catalogue = AdminCatalogue(tmp_path / "home")
    add_records(catalogue, ENGLISH)
    with closing(sqlite3.connect(catalogue.home.store)) as connection:
        connection.execute("PRAGMA user_version = 999")
    before = catalogue.home.store.read_bytes()
    with pytest.raises(InputError, match="Upgrade"):
        add_records(catalogue, record("2"))
    assert catalogue.home.store.read_bytes() == before


def test_a_file_with_an_id_twice_changes_nothing_the_second_time(catalogue):
    records = [record("1", "Zoll"), record("1", "Lohn")]
    add_records(catalogue, *records)
    again = add_records(catalogue, *records)
    assert (again.updated, again.unchanged, found(catalogue, "Lohn")) == (0, 2, {"1"})


def test_a_damaged_lexicon_is_compiled_again(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, WAGE)
        add_records(catalogue, ENGLISH)
        for file in catalogue.home.lexicon.iterdir():
            file.write_bytes(b"junk" * 999)
        assert found(catalogue, "Mindestlohn") == {"en"}


def test_a_restored_store_is_noticed_and_the_next_job_rebuilds_the_index(catalogue):
    add_records(catalogue, record("1", "Zoll"))
    backup = catalogue.home.store.read_bytes()
    add_records(catalogue, record("1", "Lohn"))
    catalogue.home.store.write_bytes(backup)
    assert "another state" in catalogue.status().problems[0]
    add_records(catalogue, ENGLISH)
    assert (found(catalogue, "Zoll"), catalogue.status().problems) == ({"1"}, [])


def test_a_copied_home_never_writes_to_the_index_of_the_original(catalogue, tmp_path):
    add_records(catalogue, ENGLISH)
    with (
        AdminCatalogue(shutil.copytree(catalogue.home.folder, tmp_path / "copy")) as copy,
        suppress(EngineError),
    ):
        add_records(copy, record("copy"))
    assert catalogue.search().total == 1


def test_a_keyword_that_is_the_label_of_one_concept_counts_as_that_concept(catalogue):
    labels = ["mindestlohn", "Brand"]
    add_records(catalogue, *(record(label, subjects=[{"label": label}]) for label in labels))
    narrower = concept("minimum", "Mindestlohn", "Minimum wage", "skos:broader :wage")
    add_thesaurus(
        catalogue, narrower, concept("wage", "Entgelt"), concept("fire", "Brand"), concept("mark", en="Brand")
    )
    assert found(catalogue, "Entgelt") == found(catalogue, subject=BASE + "minimum") == {"mindestlohn"}
    assert {value.value for value in catalogue.search().facets["subject"]} == {
        BASE + "minimum",
        "keyword:Brand",
    }
    assert next(catalogue.export_records())["subjects"] == [{"label": "mindestlohn"}]


def test_rewriting_a_record_does_not_move_it_among_equals(catalogue):
    ids = [f"{number:02}" for number in range(60)]
    add_records(catalogue, *(record(id, "Zoll") for id in ids))
    add_records(catalogue, record("01", "Zoll", year=2020))
    for query in ("", "Zoll", "Zol*"):
        assert ranked(catalogue, query, limit=3, offset=1) == ids[1:4]
