"""Kills one of three Elasticsearch nodes during searches over HTTP and an import.

    ES_DIR=/var/tmp/failover ES_PORT=9270 ES_HEAP=512m python benchmarks/failover.py master

It starts the cluster in ES_DIR if need be, and leaves it running with the killed node started again.
The searches ask for a source that does not change, so every answer must equal the one before the kill.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import httpx
from reference import record_files

STEADY_RECORDS = 2000
READERS = 3
LAUNCHER = Path(__file__).parents[1] / "scripts" / "elasticsearch"


class Cluster:
    """Three Elasticsearch nodes, from ES_PORT upwards."""

    def __init__(self):
        self.urls = [f"http://127.0.0.1:{int(os.environ['ES_PORT']) + k}" for k in range(3)]

    def start(self):
        subprocess.run([LAUNCHER, "start", "3"], check=True, stdout=subprocess.DEVNULL)

    def ask(self, path, method="GET", node=1):
        return httpx.request(method, f"{self.urls[node - 1]}/{path}", timeout=120).json()

    def kill(self, victim):
        master = int(self.ask("_cat/master?format=json")[0]["node"].removeprefix("node"))
        node = {"master": master, "first": 1, "other": 3 if master != 3 else 2}[victim]
        subprocess.run([LAUNCHER, "kill", str(node)], check=True)
        return node, node == master

    def indexed(self, index):
        """Records written so far, replicas included, whether or not a search can see them."""
        return self.ask(f"{index}-*/_stats/indexing")["_all"]["total"]["indexing"]["index_total"]

    def remove(self, index):
        for name in self.ask(f"{index}-*/_alias"):
            self.ask(name, "DELETE")
        for language in ("de", "en"):
            self.ask(f"_synonyms/{index}-{language}", "DELETE")


def command(home, *arguments):
    return [sys.executable, "-m", "opac_search", "--home", home, *map(str, arguments)]


def run(home, *arguments):
    return subprocess.run(command(home, *arguments), check=True, stdout=subprocess.PIPE).stdout


def write_records(folder, count):
    """Returns words of the steady titles: most are new to the server, so it must fetch their statistics."""
    with gzip.open(record_files()["indexed"], "rb") as lines:
        steady = list(islice(lines, STEADY_RECORDS))
        (folder / "steady.jsonl").write_bytes(b"".join(steady))
        (folder / "new.jsonl").write_bytes(b"".join(islice(lines, count)))
    words = Counter(word for line in steady for word in json.loads(line)["title"].split() if word.isalpha())
    return [query for word, _ in words.most_common(100) for query in (word.lower(), "")]


@contextmanager
def serving(home, port):
    server = subprocess.Popen(command(home, "serve", "--port", port, "--workers", 1))
    try:
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}", timeout=60, transport=httpx.HTTPTransport(retries=8)
        ) as client:
            yield client
    finally:
        server.terminate()
        server.wait()


def search(client, query):
    reply = client.get("/api/search", params={"q": query, "source": "steady", "sort": "title"})
    if reply.status_code != 200:
        return None
    answer = reply.json()
    return answer["total"], [hit["id"] for hit in answer["hits"]], answer["facets"]["language"]


def keep_searching(client, expected, done):
    outcomes = []
    for query in cycle(expected):
        if done.is_set():
            break
        started, answer = time.monotonic(), search(client, query)
        outcome = "right" if answer == expected[query] else "partial" if answer else "failed"
        outcomes.append((outcome, time.monotonic() - started))
    return outcomes


def disturb(cluster, home, index, job, options):
    """Runs the job, and kills the node once the cluster has taken the given share of the new records."""
    threshold = cluster.indexed(index) + 2 * options.records * options.share
    with subprocess.Popen(command(home, *job), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and cluster.indexed(index) < threshold:
            time.sleep(0.1)
        during = process.poll() is None
        node, master = cluster.kill(options.victim)
    time.sleep(5)
    return {"killed": node, "was_master": master, "during_job": during, "exit_status": process.returncode}


def measure(cluster, folder, index, options):
    home, queries = folder / "home", write_records(folder, options.records)
    nodes = [part for url in cluster.urls for part in ("--elasticsearch", url)]
    run(home, "init", *nodes, "--index", index, "--shards", 3, "--replicas", 1)
    run(home, "records", "add", folder / "steady.jsonl", "--source", "steady")
    job = ["records", "add", folder / "new.jsonl", "--source", "new"]
    if options.reindex:
        run(home, *job)
        job = ["reindex"]
    with serving(home, options.port) as client:
        expected = {query: search(client, query) for query in dict.fromkeys(queries)}
    if None in expected.values():
        sys.exit("A search failed before the kill.")
    with serving(home, options.port) as client, ThreadPoolExecutor(READERS) as pool:
        done = threading.Event()
        client.get("/health")
        readers = [pool.submit(keep_searching, client, expected, done) for _ in range(READERS)]
        try:
            report = disturb(cluster, home, index, job, options)
        finally:
            done.set()
        outcomes = [outcome for reader in readers for outcome in reader.result()]
        found = client.get("/api/search", params={"limit": 0}).json().get("total", 0)
    return report | {
        "lost": STEADY_RECORDS + options.records - found,
        "searches": len(outcomes),
        **{kind: sum(outcome == kind for outcome, _ in outcomes) for kind in ("failed", "partial")},
        "slowest_seconds": round(max(seconds for _, seconds in outcomes), 1),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("victim", choices=["master", "other", "first"], help="`first` is the first address")
    parser.add_argument("--records", type=int, default=20_000)
    parser.add_argument("--share", type=float, default=0.3, help="of the records, indexed before the kill")
    parser.add_argument("--reindex", action="store_true", help="kill during a rebuild instead")
    parser.add_argument("--port", type=int, default=8270)
    options = parser.parse_args()
    if not {"ES_DIR", "ES_PORT"} <= os.environ.keys():
        parser.error("set ES_DIR and ES_PORT for a cluster that nothing else uses")
    cluster, index = Cluster(), f"failover-{uuid.uuid4().hex[:8]}"
    cluster.start()
    try:
        with tempfile.TemporaryDirectory() as folder:
            report = measure(cluster, Path(folder), index, options)
        print(json.dumps(report), flush=True)
    finally:
        cluster.start()
        cluster.remove(index)
    sys.exit(any(report[key] for key in ("exit_status", "lost", "failed", "partial")))


if __name__ == "__main__":
    main()
