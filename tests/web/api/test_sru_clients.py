"""SRU as the clients yaz-client and sruthi use it, against a server on loopback."""

import shutil
import subprocess
import threading

import pytest
import sruthi
from werkzeug.serving import make_server

from opac_search import create_app

needs_yaz = pytest.mark.skipif(
    not shutil.which("yaz-client"), reason="needs yaz-client, from the package yaz"
)


@pytest.fixture(scope="module")
def address(sample_catalogue):
    server = make_server("127.0.0.1", 0, create_app(sample_catalogue), threaded=True)
    thread = threading.Thread(target=server.serve_forever)
    thread.start()
    yield f"http://127.0.0.1:{server.port}/sru"
    server.shutdown()
    thread.join()


@pytest.fixture(scope="module")
def hits(sample_catalogue):
    found = sample_catalogue.search("minimum wage", match="all", limit=100).hits
    assert {hit.language for hit in found} >= {"de", "en"}
    return found


@needs_yaz
@pytest.mark.parametrize("version", ["1.1", "1.2", "2.0"])
@pytest.mark.parametrize("method", ["get", "post", "soap"])
def test_yaz_client(address, hits, method, version, tmp_path):
    commands = [
        f"sru {method} {version}",
        f"open {address}",
        "querytype cql",
        "explain",
        'find "minimum wage"',
    ]
    for schema in ("marcxml", "dc", "mods"):
        commands += f"schema {schema}", "show 1"
    commands += 'scan dc.language = "de"', "find dc.nothing = a", "quit"
    script = "\n".join(commands) + "\n"
    output = subprocess.run(
        ["yaz-client"], input=script, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=60
    ).stdout
    expected = ["<serverInfo", f"Number of hits: {len(hits)}\n", 'tag="245"', "<dc:title>", "<titleInfo"]
    expected += ["\nen: ", "info:srw/diagnostic/1/16"]
    assert [text for text in expected if text not in output] == [], output
    assert output.count("info:srw/diagnostic") == 1, output


@pytest.mark.filterwarnings("ignore:Testing an element's truth value")
@pytest.mark.parametrize("version", ["1.1", "1.2"])  # sruthi knows no namespace of 2.0
def test_sruthi(address, hits, version):
    client = sruthi.Client(address, maximum_records=2, record_schema="dc", sru_version=version)
    records = client.searchretrieve('"minimum wage"')
    titles = [each["title"] if isinstance(each["title"], str) else each["title"][0] for each in records]
    assert (records.count, sorted(titles)) == (len(hits), sorted(hit.title for hit in hits))
    explained = client.explain()
    assert explained["server"]["database"] == "sru"
    assert explained["schema"].keys() == {"marcxml", "dc", "mods"}
    assert explained["index"]["dc"]["title"] == "Title"
    with pytest.raises(sruthi.errors.SruError, match="diagnostic/1/16"):
        client.searchretrieve("dc.nothing = a")
