"""Two real servers on separate folders, under load, through a refresh, a release and restarts."""

import json
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import httpx

from opac_search.replication.writer.keys import add_key
from tests.builders import add_records, add_thesaurus, concept, record
from tests.ports import free_port, wait_until_listening
from tests.worker.processes import Process, wait_until


@contextmanager
def serving(home, port, *options):
    with Process(
        sys.executable,
        "-m",
        "opac_search",
        "--home",
        home,
        "serve",
        f"--port={port}",
        "--workers=1",
        *options,
    ) as server:
        try:
            wait_until_listening(server, port)
            yield server
        finally:
            server.terminate()
            server.wait()


@contextmanager
def under_load(url):
    """Every answer must be 200, and list all that it counts."""
    stop = threading.Event()

    def search():
        answers = 0
        with httpx.Client(base_url=url, timeout=120) as client:
            while not stop.wait(0.02):
                found = client.get("/api/search?q=Lohn&limit=100").raise_for_status().json()
                assert 0 < found["total"] == len(found["hits"])
                client.get("/?q=Lohn").raise_for_status()
                answers += 1
        return answers

    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(search) for _ in range(2)]
        try:
            yield
        finally:
            stop.set()
        assert all(reader.result() for reader in readers)


def test_a_follower_serves_on_through_changes_and_without_the_writer(catalogue, tmp_path):
    add_thesaurus(catalogue, concept("wage", "Lohn"), version="1")
    add_records(catalogue, record("first", "Lohn", about=["wage"]))
    dump, key_file = tmp_path / "dump.jsonl", tmp_path / "key"
    with catalogue.home.configuration_file.open("a") as file:
        file.write(f"\n[sources.dump]\nfiles = {json.dumps(str(dump))}\n")
    writer_port, port = free_port(), free_port()
    url, follow = f"http://127.0.0.1:{port}", f"--follow=http://127.0.0.1:{writer_port}"

    def writer():
        return serving(catalogue.home.folder, writer_port)

    def follower():
        return serving(tmp_path / "follower", port, follow, f"--key-file={key_file}")

    with (
        httpx.Client(base_url=url, timeout=120, headers={"Connection": "close"}) as client,
        ExitStack() as up,
    ):

        def total(query):
            time.sleep(0.05)
            return client.get("/api/search", params={"q": query}).json().get("total")

        def error():
            time.sleep(0.05)
            return client.get("/health").json()["following"]["error"]

        up.enter_context(writer())
        httpx.get(f"http://127.0.0.1:{writer_port}/health", timeout=120).raise_for_status()
        assert not catalogue.home.published.exists()
        key_file.write_text(add_key(catalogue.home, "web2") + "\n")
        with follower() as process:
            wait_until(lambda: total("Lohn") == 1, lambda: process.log)
            with under_load(url):
                dump.write_text("\n".join(json.dumps(record(str(n), "Lohn")) for n in range(20)))
                catalogue.refresh()
                wait_until(lambda: total("Lohn") == 21, lambda: process.log)
                assert total("wage") == 0
                add_thesaurus(catalogue, concept("wage", "Lohn", "wage"), version="2")
                wait_until(lambda: total("wage") == 21, lambda: process.log)
                up.close()
                wait_until(lambda: error() == "unreachable", lambda: process.log)
        assert "Traceback" not in process.log and key_file.read_text().strip() not in process.log
        add_records(catalogue, record("while down", "Lohn"))
        with follower() as process, under_load(url):
            assert total("wage") == 21
            up.enter_context(writer())
            wait_until(lambda: total("Lohn") == 22 and error() is None, lambda: process.log)
