"""The wheel, built from the source distribution and installed outside the checkout."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.ports import free_port

ROOT = Path(__file__).parents[2]
PATIENCE = 180  # seconds; only there to end a run that hangs


def run(*words, **options):
    done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_below(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths}


def fetch(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    request = urllib.request.Request(url, headers={"Accept-Language": "de"})
    with direct.open(request, timeout=PATIENCE) as response:
        return response.headers.get_content_type(), response.read().decode()


def wait_until_healthy(url, server, log):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        try:
            fetch(f"{url}/health")
        except OSError:
            time.sleep(0.2)
        else:
            return
    pytest.fail(f"The server did not start:\n{log.read_text(encoding='utf-8')}")


@contextmanager
def serving(command, options):
    port = free_port()
    url, log = f"http://127.0.0.1:{port}", options["cwd"] / f"{port}.log"
    with log.open("wb") as output:
        server = subprocess.Popen([*command, "--port", str(port)], stdout=output, stderr=output, **options)
    with server:
        try:
            wait_until_healthy(url, server, log)
            yield url
        finally:
            server.terminate()


def titles(answer):
    return {hit["title"] for hit in json.loads(answer)["hits"]}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    dist, target = tmp_path_factory.mktemp("dist"), tmp_path_factory.mktemp("site")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, ROOT)
    (wheel,) = dist.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", target, wheel)
    return target


@pytest.fixture(scope="module")
def elsewhere(site, tmp_path_factory):
    """Options for a process that sees the installed copy first, in a working directory of its own."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OPAC_")}
    return {"cwd": tmp_path_factory.mktemp("elsewhere"), "env": inherited | {"PYTHONPATH": str(site)}}


@pytest.fixture(scope="module")
def demo(site, elsewhere):
    with serving([site / "bin" / "opac-search", "demo"], elsewhere) as url:
        yield url


def test_the_installed_copy_is_the_one_imported(site, elsewhere):
    location = run(sys.executable, "-c", "import opac_search; print(opac_search.__file__)", **elsewhere)
    assert Path(location.strip()) == site / "opac_search" / "__init__.py"


@pytest.mark.parametrize(
    ("source", "installed"),
    [
        ("opac_search", "opac_search"),
        ("index_mappings", "opac_search/index_mappings"),
        ("synonyms", "opac_search/synonyms"),
    ],
)
def test_no_file_is_left_out(site, source, installed):
    assert files_below(ROOT / source) - files_below(site / installed) == set()


def test_demo_finds_english_records_for_a_german_word(demo):
    _, answer = fetch(f"{demo}/api/search?q=Mindestlohn&language=en")
    assert {"The minimum wage and employment", "What an hour of work should be worth"} <= titles(answer)


def test_demo_serves_a_german_page_with_its_stylesheet(demo):
    _, page = fetch(f"{demo}/?q=Mindestlohn")
    assert '<html lang="de"' in page
    assert "Suchen" in page
    stylesheet = re.search(r'<link rel="stylesheet" href="(/[^"]+)"', page)[1]
    content_type, rules = fetch(demo + stylesheet)
    assert content_type == "text/css"
    assert "body" in rules


def test_elasticsearch_from_init_to_search(site, elsewhere, tmp_path, elasticsearch_url, new_index_name):
    def opac_search(*words):
        return run(site / "bin" / "opac-search", "--home", tmp_path / "home", *words, **elsewhere)

    sample = site / "opac_search" / "sample"
    opac_search("init", "--elasticsearch", elasticsearch_url, "--index", new_index_name())
    opac_search("thesaurus", "add", "sample", sample / "thesaurus.ttl")
    opac_search("records", "add", sample / "records.jsonl")
    assert "The minimum wage and employment" in titles(opac_search("search", "Mindestlohn", "--json"))


def test_a_container_can_start_on_an_empty_home_and_again(
    site, elsewhere, tmp_path, elasticsearch_url, new_index_name
):
    opac_search = [site / "bin" / "opac-search", "--home", tmp_path]
    init = [*opac_search, "init", "--elasticsearch", elasticsearch_url, "--index", new_index_name()]
    run(*init, **elsewhere)
    run(*init, **elsewhere)
    with serving([*opac_search, "serve"], elsewhere) as url:
        assert titles(fetch(f"{url}/api/search?q=")[1]) == set()
