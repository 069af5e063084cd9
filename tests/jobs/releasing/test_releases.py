import shutil
import signal
import subprocess
import sys
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from elasticsearch import Elasticsearch

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import InputError, NotFoundError, OpacError
from opac_search.progress import Progress
from tests.builders import PREFIXES, add_records, add_thesaurus, concept, found, record, write

TARIFF = concept("tariff", "Zoll", "Tariff")
OLD = [TARIFF, concept("first", "Fernarbeit", "Telework"), concept("last", "Mobiles Arbeiten", "Mobile work")]
NEW = [
    TARIFF,
    concept("first", "Fernarbeit", more="owl:deprecated true ; dct:isReplacedBy :middle"),
    concept("middle", "Telearbeit", more="owl:deprecated true ; dct:isReplacedBy :last"),
    concept("last", "Mobiles Arbeiten", ["Remote work", "Mobile work"]),
]
FAULTY = concept("twice", "Lohn", more='skos:prefLabel "Entgelt"@de')


@pytest.fixture
def staged(catalogue):
    add_thesaurus(catalogue, *OLD, version="1")
    add_records(
        catalogue,
        record("old", about=["first"]),
        record("text", "On remote work", "en"),
        record("other", about=["tariff"]),
    )
    assert not add_thesaurus(catalogue, *NEW, version="2", stage=True).live
    return catalogue


def live_version(catalogue):
    """As the store, the search, the files and the engine's own sets each tell it."""
    new = [
        catalogue.thesauri()[0].version == "2",
        "old" in found(catalogue, "mobile work"),
        "remote work" in (catalogue.home.synonym_sets / "en.txt").read_text(),
    ]
    if settings := catalogue.home.configuration().elasticsearch:
        with Elasticsearch(settings.urls) as client:
            query = {"match": {"title_en": {"query": "Mobiles Arbeiten", "operator": "and"}}}
            new.append(client.count(index=settings.index, query=query)["count"] == 1)
    return {frozenset([True]): "2", frozenset([False]): "1"}.get(frozenset(new), f"mixed: {new}")


class Counting(Progress):
    indexed = 0

    def track(self, items, activity, total=None):
        self.indexed += total
        return items


def test_activation_rewrites_only_the_records_affected_and_rollback_restores_the_results(staged):
    def answers():
        results = [staged.search(query) for query in ("", "Fernarbeit", "remote work", "Titel")]
        return [([hit.id for hit in r.hits], r.facets, r.concepts) for r in results]

    before, exported = answers(), list(staged.export_records())
    assert live_version(staged) == "1"
    with AdminCatalogue(staged.home.folder, progress=(progress := Counting())) as writer:
        writer.activate("t", "2")
    assert (live_version(staged), progress.indexed) == ("2", 1)
    assert found(staged, "remote work") == found(staged, "Fernarbeit") == {"old", "text"}
    assert list(staged.export_records()) == exported

    assert staged.rollback("t").version == live_version(staged) == "1"
    assert answers() == before
    with pytest.raises(NotFoundError, match="none to go back to"):
        staged.rollback("t")


def test_a_failing_step_leaves_the_old_release_live(staged):
    blocker = staged.home.synonym_sets / "all.txt"
    blocker.unlink()
    blocker.mkdir()
    with pytest.raises(OpacError):
        staged.activate("t", "2")
    assert live_version(staged) == "1"


def test_searches_go_on_during_the_switch(staged):
    command = [sys.executable, "-m", "opac_search", "--home", staged.home.folder, "thesaurus"]
    seen = set()
    for arguments in (["activate", "t", "2"], ["rollback", "t"]):
        with subprocess.Popen([*command, *arguments]) as switch:
            while switch.poll() is None:
                seen.add(frozenset(found(staged, "mobile work")))
            seen.add(frozenset(found(staged, "mobile work")))
        assert switch.returncode == 0
    assert seen == {frozenset(), frozenset({"old", "text"})}


KILLER = """
import os, signal, sys
from importlib import import_module
from opac_search.catalogue.admin import AdminCatalogue
home, module, name = sys.argv[1:]
setattr(import_module("opac_search.jobs." + module), name, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
AdminCatalogue(home).activate("t", "2")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGKILL")
@pytest.mark.parametrize(
    ("module", "function", "version"),
    [
        ("indexing.synonym_sets", "write_atomically", "1"),
        ("releasing.publishing", "update_index_after_change", "2"),
    ],
    ids=["after the engine has the new sets", "after the commit"],
)
def test_a_killed_switch_leaves_one_release_live(staged, module, function, version):
    killed = subprocess.run([sys.executable, "-c", KILLER, staged.home.folder, module, function], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert staged.thesauri()[0].version == version
    assert found(staged, "mobile work") == ({"old", "text"} if version == "2" else set())
    assert staged.status().problems
    add_records(staged, record("next"))
    assert (live_version(staged), staged.status().problems) == (version, [])


@pytest.fixture
def embedded(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, *OLD, version="1")
        yield catalogue


def test_errors_block_activation_unless_it_is_forced(embedded):
    with pytest.raises(InputError, match="1 error"):
        add_thesaurus(embedded, *OLD, FAULTY, version="2")
    assert embedded.thesauri()[0].versions == ["1"]
    assert add_thesaurus(embedded, *OLD, FAULTY, version="2", stage=True).errors == 1
    with pytest.raises(InputError, match="--force"):
        embedded.activate("t", "2")
    assert embedded.activate("t", "2", force=True).version == embedded.thesauri()[0].version


def test_a_release_that_lost_much_is_refused(embedded):
    many = [concept(f"c{number}", f"Begriff {number}") for number in range(200)]
    add_thesaurus(embedded, *many)
    with pytest.raises(InputError, match="cut off"):
        add_thesaurus(embedded, *many[:150], stage=True)
    assert add_thesaurus(embedded, *many[:150], force=True).concepts == 150


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        body = (PREFIXES + "".join(NEW)).encode()
        self.send_response({"/moved": 302, "/missing": 404}.get(self.path, 200))
        self.send_header("Location", "/release.ttl")
        self.send_header("Content-Length", str(len(body) + (self.path == "/cut")))
        self.end_headers()
        self.wfile.write(body)


def test_a_release_comes_by_url_whole_or_not_at_all(embedded):
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        add, url = partial(embedded.add_thesaurus, "t"), f"http://me:secret@127.0.0.1:{server.server_port}"
        for path, message in (("/missing", "404"), ("/cut", "whole")):
            with pytest.raises(InputError, match=message) as refusal:
                add(url + path)
            assert "secret" not in str(refusal.value)
        assert add(url + "/moved").version == add(write(embedded, PREFIXES + "".join(NEW))).version == "2"
        server.shutdown()


def test_a_descriptor_that_stw_retired_is_found_under_its_successor(catalogue, shared_data):
    catalogue.add_thesaurus("stw", shared_data / "thesauri/stw-8.12.ttl.gz")
    add_records(catalogue, record("old", about=["http://zbw.eu/stw/descriptor/10074-0"]))
    catalogue.add_thesaurus("stw", shared_data / "thesauri/stw-9.16.ttl.zip", stage=True)
    assert found(catalogue, "disequilibrium economics") == set()
    catalogue.activate("stw", "9.16")
    assert found(catalogue, "disequilibrium economics") == found(catalogue, "Festpreismodell") == {"old"}
    catalogue.rollback("stw")
    assert found(catalogue, "disequilibrium economics") == set()


def test_what_a_release_forgets_of_retired_concepts_is_remembered(embedded):
    add_records(embedded, record("old", about=["first"]))
    add_thesaurus(
        embedded, TARIFF, OLD[2], ":first a skos:Concept ; owl:deprecated true ; dct:isReplacedBy :last ."
    )
    assert found(embedded, "Fernarbeit") == {"old"}
    retired = concept("last", "Mobiles Arbeiten", more="owl:deprecated true ; dct:isReplacedBy :home")
    add_thesaurus(embedded, TARIFF, retired, concept("home", "Heimarbeit"))
    shutil.rmtree(embedded.home.lexicon)
    embedded.reindex()
    assert found(embedded, "Heimarbeit") == found(embedded, "Fernarbeit") == {"old"}
    assert [value.label for value in embedded.search().facets["subject"]] == ["Heimarbeit"]
