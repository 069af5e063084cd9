"""The stored homes: how one is written, and what is asked of it.

    python -m tests.stored.homes

writes format-N.tar.xz: a home in the present format of the store, and what it holds. Run it when the
format is raised, and never replace an archive: each stands for the homes that users have.
"""

import json
import shutil
import tarfile
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest import mock

import httpx
import msgspec

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.demo import SAMPLE
from opac_search.search.query_counts import count_query, frequent_queries
from opac_search.search.request import SearchRequest
from opac_search.storage.database import FORMAT_VERSION
from opac_search.subjects.suggestions import Sample
from opac_search.web.admin.credentials import set_password
from tests.oai_server import OaiServer
from tests.records import samples

FOLDER = Path(__file__).parent
PASSWORD = "a stored password"
# A home notes where it and its sources lie, so it is written in a place that tells nothing.
_WORKSHOP = Path("/tmp/opac")
_CONFIGURATION = """
[site]
name = { de = "Beispielkatalog", en = "Sample catalogue" }
colours = { accent = "#8a1538" }

[search]
count_queries = true

[sources.repository]
oai = "http://repository.example.org/oai"
overdue_after_hours = 1000000

[sources.deltas]
files = "deltas"
overdue_after_hours = 1000000

[refresh]
at = "03:15"
timezone = "Europe/Berlin"
"""


@contextmanager
def repository():
    """Every request of the harvester goes to a server on loopback, so the home holds no port."""
    send = httpx.HTTPTransport.handle_request
    with OaiServer() as server:
        local = httpx.URL(server.url)

        def send_to_server(transport, request):
            url = request.url.copy_with(host=local.host, port=local.port)
            return send(transport, httpx.Request(request.method, url, headers=request.headers))

        for key, title in enumerate(["Zölle im Wandel", "Mieten in der Stadt", "Brücken aus Holz"], 1):
            server.put(f"r{key}", title)
        server.advance(days=10)
        with mock.patch.object(httpx.HTTPTransport, "handle_request", send_to_server):
            yield server


def contents(catalogue):
    """All that must come back without an index."""
    status, records = catalogue.status(), list(catalogue.export_records())
    stores = catalogue.service.stores()
    suggested = {}
    for stored in stores.records.all():
        details = catalogue.service.details(stored.source, stored.record.id, "de")
        if found := [[s.uri, s.score] for s in details.suggested_subjects] + [
            [group.notation, group.score] for group in details.suggested_groups
        ]:
            suggested[f"{stored.source}/{stored.record.id}"] = found
    found = {
        "records": records,
        "sources": status.sources,
        "thesauri": status.thesauri,
        "mappings": status.mappings,
        "suggested": suggested,
        "log": catalogue.latest_runs(100),
        "queries": frequent_queries(catalogue.home),
    }
    return json.loads(msgspec.json.encode(found))


def classified(catalogue):
    answer = catalogue.service.classify(Sample("Minimum wages and employment", "", "en"), "learned", "en")
    return {subject.uri: subject.score for subject in answer.subjects[:3]}


def _add_thesauri(catalogue):
    first = (SAMPLE / "thesaurus.ttl").read_text("utf-8")
    for version, label in (("1.0", None), ("2.0", "Lohnsockel"), ("3.0", "Lohnboden")):
        added = f':minimum-wage skos:altLabel "{label}"@de .\n' if label else ""
        Path("thesaurus.ttl").write_text(first + added, "utf-8")
        catalogue.add_thesaurus("sample", "thesaurus.ttl", version=version, stage=version == "3.0")
    catalogue.add_thesaurus("headings", "headings.ttl")
    Path("terms.txt").write_text("Brücke\n  OBG Bauwerk\n  UF Viadukt\n\nBauwerk\n  NT Brücke\n", "utf-8")
    catalogue.add_thesaurus("terms", "terms.txt", language="de", tags={"OBG": "BT"})
    catalogue.add_mappings("mappings.ttl")
    catalogue.add_mappings("ddc.csv", "sample", "ddc", one_way=True)
    catalogue.home.local_rules.write_text("Hungerlohn => Mindestlohn\n", "utf-8")
    catalogue.home.blocked_labels.write_text("Viadukt\nWerft != Kai\n", "utf-8")
    catalogue.add_dictionary("sample", "dictionary.tsv")
    catalogue.build_synonyms()


def _add_records(catalogue):
    catalogue.add_records("records.jsonl", source="sample")
    exports = ("holdings.xml", "suppressed.xml", "deletions-1.pica", "deletions-2.pica")
    catalogue.add_records(*(samples.FOLDER / name for name in exports), source="library")
    with catalogue.home.configuration_file.open("a", encoding="utf-8") as file:
        file.write(_CONFIGURATION)
    (deltas := catalogue.home.folder / "deltas").mkdir()
    (deltas / "1.jsonl").write_text('{"id": "d1", "title": "Wohnen im Alter"}\n{"id": "untitled"}\n', "utf-8")
    with repository():
        assert all(run.succeeded for run in catalogue.refresh())


def _learn(catalogue):
    """A real model, but narrow and from few records, to keep it small."""
    with (
        mock.patch("opac_search.jobs.learning.training.LEAST_EXAMPLES", 50),
        mock.patch.multiple("opac_search.subjects.learned.training", _WIDTH=8, _GROUP_WIDTH=8),
    ):
        assert catalogue.learn().method == "learned"


def _without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def write_home():
    archive = FOLDER / f"format-{FORMAT_VERSION}.tar.xz"
    if archive.exists():
        raise SystemExit(f"{archive} exists, and stays as it is.")
    shutil.copytree(SAMPLE, _WORKSHOP)
    try:
        with chdir(_WORKSHOP), AdminCatalogue("home") as catalogue:
            _add_thesauri(catalogue)
            _add_records(catalogue)
            _learn(catalogue)
            set_password(catalogue.home, PASSWORD)
            for _ in range(5):
                count_query(catalogue.home, SearchRequest(q="Tiny House"))
            expected = {"contents": contents(catalogue), "classified": classified(catalogue)}
        with tarfile.open(archive, "w:xz") as packed:
            packed.add(_WORKSHOP / "home", "home", filter=_without_owner)
            text = json.dumps(expected, ensure_ascii=False, indent=1)
            (_WORKSHOP / "expected.json").write_text(text, "utf-8")
            packed.add(_WORKSHOP / "expected.json", "expected.json", filter=_without_owner)
    finally:
        shutil.rmtree(_WORKSHOP)


if __name__ == "__main__":
    write_home()
