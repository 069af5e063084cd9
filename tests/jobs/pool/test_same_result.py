"""An import in several processes gives what one process gives."""

import gzip
import json
import logging
import sqlite3
from contextlib import closing
from functools import partial

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.engines.embedded.engine import EmbeddedEngine
from opac_search.errors import InputError, OpacError
from opac_search.jobs.indexing.building import building
from opac_search.jobs.pool import pool
from tests.builders import add_records, add_thesaurus, concept, found, record
from tests.records.samples import SAMPLE_FILES

TABLES = ("records", "suppressed_records", "originals", "former_ids", "subjects", "pending")
SETTINGS = """
[records]
suppress = ["998$a=intern", "Hinweis=intern"]
[sources.dump]
files = "../dump.jsonl.gz"
full = true
"""
DUBLIN_CORE = (
    '<dc xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>Deich {0}</dc:title>'
    "<dc:identifier>urn:nbn:de:{0}</dc:identifier></dc>"
)
OAI_RECORD = "<record><header><identifier>oai:x:{0}</identifier></header><metadata>{1}</metadata></record>"
PICA_XML = (
    '<record><datafield tag="003@"><subfield code="0">7{0}</subfield></datafield>'
    '<datafield tag="021A"><subfield code="a">Watt {0}</subfield></datafield></record>'
)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(pool, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(pool, "_BATCH_ITEMS", 1)


def write_inputs(folder):
    """A dump that breaks off, and files in the formats that the samples lack."""
    records = [record(str(n % 40), f"Zoll {n}", about=["zoll"]) for n in range(50)]
    records += [record("hidden", Hinweis="intern"), record("merged", former_ids=["3"]), {"id": "bad"}]
    lines = "".join(json.dumps(each) + "\n" for each in records).encode()
    (folder / "dump.jsonl.gz").write_bytes(gzip.compress(lines + b" " * 600_000)[:-20])
    descriptions = [DUBLIN_CORE.format(n) for n in range(3)]
    texts = {
        "list.json": json.dumps(records),
        "dc.xml": f"<all>{''.join(descriptions)}</all>",
        "oai.xml": "".join(OAI_RECORD.format(*each) for each in enumerate(descriptions)),
        "pica.xml": f"<collection>{''.join(map(PICA_XML.format, range(3)))}</collection>",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    return [folder / name for name in texts]


def outcome_of_imports(folder, paths, caplog):
    caplog.clear()
    with AdminCatalogue(folder) as catalogue:
        add_thesaurus(catalogue, concept("zoll", "Zoll", "Tariff", "skos:broader :handel"), concept("handel"))
        catalogue.home.configuration_file.write_text(SETTINGS, "utf-8")
        counts = [catalogue.add_records(*paths), catalogue.reread_records()]
        [refresh] = catalogue.refresh("dump")
        stores = catalogue.service.stores()
        with building(stores, stores.engine(), stores.records.all_rows(), 100) as changes:
            documents = list(changes)
        hits = [(hit.source, hit.id, hit.score) for hit in catalogue.search("tariff", limit=100).hits]
    with closing(sqlite3.connect(catalogue.home.store)) as store:
        tables = {table: store.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES}
    return tables | {
        "counts": [*counts, refresh.counts],
        "documents": documents,
        "hits": hits,
        "warnings": [each.replace(str(folder), "") for each in caplog.messages],
        "rejected": {
            path.name: path.read_bytes().replace(bytes(folder), b"")
            for path in catalogue.home.rejected.iterdir()
        },
    }


def test_every_format_gives_the_same_store_warnings_rejects_and_documents(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.WARNING)
    paths = [path for path in SAMPLE_FILES if path.name != "mabxml.xml"] + write_inputs(tmp_path)
    outcomes = []
    for processes in ("0", "2"):
        monkeypatch.setenv("OPAC_JOB_PROCESSES", processes)
        outcomes.append(outcome_of_imports(tmp_path / f"home-{processes}", paths, caplog))
    alone, pooled = outcomes
    assert [name for name, value in alone.items() if not value] == ["pending"]
    assert alone["counts"][-1]["added"] > 0
    for name, value in alone.items():
        assert pooled[name] == value, name


def test_a_file_in_a_wrong_format_is_refused_by_another_process_too(tmp_path, monkeypatch):
    monkeypatch.setenv("OPAC_JOB_PROCESSES", "1")
    path = tmp_path / "mab.seq"
    path.write_text("".join(f"00000000{n} LDR   L 00000nM2.01200024      h\n" for n in range(3)))
    with AdminCatalogue(tmp_path / "home") as catalogue, pytest.raises(InputError, match=r"mab\.seq: .*MAB"):
        catalogue.add_records(path)


def test_records_are_indexed_by_the_next_job_if_a_process_dies_while_building(tmp_path, monkeypatch):
    monkeypatch.setenv("OPAC_JOB_PROCESSES", "1")
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, record("0", "Zoll"))
        with monkeypatch.context() as patch, pytest.raises(OpacError, match=r"ended early.*is stored"):
            patch.setattr(EmbeddedEngine, "encoder", lambda _: partial(exec, "import os; os._exit(9)"))
            add_records(catalogue, record("1", "Zoll"), record("2", "Zoll"))
        assert found(catalogue, "Zoll") == {"0"}
        add_records(catalogue, record("3", "Zoll"))
        assert found(catalogue, "Zoll") == {"0", "1", "2", "3"}
