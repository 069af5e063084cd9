"""The store keeps what each record was read from, and can read it again."""

import json

import pytest
from msgspec.structs import replace

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.progress import Progress
from opac_search.records.formats.marc import record as marc_record
from tests.builders import add_records, found, record, write
from tests.records.samples import FOLDER

MARC = """<record><leader>00000nam a2200000 c 4500</leader><controlfield tag="001">{id}</controlfield>
<datafield tag="245" ind1="0" ind2="0"><subfield code="a">{title}</subfield></datafield>
<datafield tag="998" ind1=" " ind2=" "><subfield code="a">{local}</subfield></datafield></record>"""


class Warnings(Progress):
    def __init__(self):
        self.given = []

    def warn(self, message):
        self.given.append(message)


@pytest.fixture
def warnings():
    return Warnings()


@pytest.fixture
def library(tmp_path, warnings):
    with AdminCatalogue(tmp_path / "home", progress=warnings) as catalogue:
        yield catalogue


def add_marc(catalogue, id, title, local=""):
    return catalogue.add_records(write(catalogue, MARC.format(id=id, title=title, local=local)))


def configure(catalogue, text):
    catalogue.home.configuration_file.write_text(f"[records]\n{text}\n", "utf-8")


def test_a_better_reader_reaches_the_stored_records(library, monkeypatch):
    add_marc(library, "1", "Deiche")
    add_records(library, record("2", "Siele"))
    to_record = marc_record._record
    monkeypatch.setattr(marc_record, "_record", lambda *read: replace(to_record(*read), notes=("Marsch",)))
    for module in ("records.changes", "jobs.reports.status"):
        monkeypatch.setattr(f"opac_search.{module}.READER_VERSION", 99)
    assert any("reads more from 2 stored records" in hint for hint in library.status().hints)

    counts = library.reread_records()
    assert (counts.updated, counts.unchanged, found(library, "Marsch")) == (1, 1, {"1"})
    assert not any("reread" in hint for hint in library.status().hints)


def test_a_record_that_cannot_be_read_again_stays(library, monkeypatch):
    add_marc(library, "1", "Deiche")
    monkeypatch.setattr("opac_search.jobs.importing.importer.read_bytes", lambda data, name: iter(()))
    assert library.reread_records().rejected == 1
    assert found(library, "Deiche") == {"1"}


def test_adding_a_record_again_gives_it_the_original_that_it_lacked(library):
    add_marc(library, "1", "Deiche")
    library.service.stores().database.execute("DELETE FROM originals")
    assert library.status().without_original == 1
    assert library.reread_records().unchanged == 0
    assert add_marc(library, "1", "Deiche").unchanged == 1
    assert library.status().without_original == 0


@pytest.mark.parametrize("name", ["suppressed.xml", "holdings.pica", "zotero-private.csv", "marc8"])
def test_an_export_carries_the_originals_to_another_home(library, tmp_path, name):
    path = FOLDER / name
    if name == "marc8":
        path = tmp_path / "latin.mrc"
        path.write_bytes(b"00063nam  2200049   4500001000200000245001100002\x1e1\x1e00\x1faM\xe8uhle\x1e\x1d")
    library.add_records(path)
    exported = list(library.export_records())
    assert exported and all("original" in each for each in exported)
    with AdminCatalogue(tmp_path / "other") as other:
        add_records(other, *exported)
        assert other.reread_records().unchanged == len(exported)
        assert list(other.export_records()) == exported


def test_the_same_record_as_json_does_not_displace_its_marc(library):
    add_marc(library, "1", "Deiche", "lokal")
    [exported] = library.export_records()
    assert add_records(library, {key: exported[key] for key in exported.keys() - {"original"}}).unchanged == 1
    assert list(library.export_records()) == [exported]


def test_a_configured_field_suppresses_stored_records_and_lets_them_back(library):
    add_marc(library, "1", "Deiche", "Hidden")
    add_marc(library, "2", "Deiche und Siele", "offen")
    add_records(library, record("3", "Deiche", Status="intern"))
    configure(library, 'suppress = ["998$a=hidden", "status"]')
    assert any("records reread" in problem for problem in library.status().problems)

    assert library.reread_records().updated == 2
    status = library.status()
    assert (found(library, "Deiche"), status.records, status.suppressed, status.problems) == ({"2"}, 1, 2, [])
    configure(library, "")
    assert library.reread_records().updated == 2
    assert found(library, "Deiche") == {"1", "2", "3"}


def test_copies_at_a_hidden_location_are_left_out(library):
    library.choose_engine(None)
    configure(library, 'hidden_locations = ["Dienstapparat"]')
    holdings = [
        {"location": "dienstapparat", "call_number": "X 1"},
        {"location": "Saal", "call_number": "Y 2"},
    ]
    add_records(library, record("1", holdings=holdings, Signatur="X 1; Y 2"))
    assert library.service.details("default", "1", None).record.extra == {}
    assert [value.value for value in library.search().facets["location"]] == ["Saal"]
    assert (found(library, '"X 1"'), found(library, '"Y 2"')) == (set(), {"1"})


def test_two_records_with_one_id_give_a_warning_each_time(library, warnings):
    for _ in range(2):
        warnings.given.clear()
        library.add_records(FOLDER / "koha-same-001.xml")
        [warning] = warnings.given
        assert "same id" in warning and "Mühlen am Quellbach" in warning


def test_an_unrelated_record_from_another_file_gives_a_warning_and_a_correction_does_not(library, warnings):
    add_records(library, record("1", "Die Deiche"))
    add_records(library, record("1", "Die Deiche der Marsch"))
    assert warnings.given == []
    add_records(library, record("1", "Die Alpen"))
    assert "unrelated title" in warnings.given[0]


def test_an_empty_file_gives_a_warning(library, warnings):
    library.add_records(FOLDER / "empty.mrc")
    assert "empty.mrc is empty" in warnings.given[0]


@pytest.mark.parametrize("order", [("old", "new"), ("new", "old")])
def test_a_former_id_leads_to_the_record_that_took_it_over(library, order):
    records = {"old": record("old", "Flut"), "new": record("new", "Flut", former_ids=["old"])}
    add_records(library, *map(records.get, order))
    assert found(library) == {"new"}
    assert library.service.details("default", "old", None).record.id == "new"
    add_records(library, record("newest", "Flut", former_ids=["new"]))
    assert library.service.details("default", "old", None).record.id == "newest"


@pytest.mark.parametrize(
    "fields", [{"notes": "text"}, {"volume": 3}, {"holdings": [{"shelf": "A"}]}, {"original": "Faust"}]
)
def test_own_values_under_the_name_of_a_newer_key_are_kept_as_they_are(library, fields):
    add_records(library, {"id": "1", "title": "Flut", **fields})
    assert json.loads(json.dumps(list(library.export_records()))) == [
        {"id": "1", "title": "Flut", "source": "default", **fields}
    ]
