"""The real STW and real records, on both engines. benchmarks/ measures the whole collection."""

import gzip
import json
from itertools import islice

from tests.builders import add_records


def test_stw_and_its_gnd_mappings_cross_the_languages(catalogue, shared_data):
    catalogue.add_thesaurus("stw", shared_data / "thesauri/stw-9.16.ttl.zip")
    catalogue.add_mappings(shared_data / "mappings/stw-gnd.csv.gz", "stw", "gnd")
    with gzip.open(shared_data / "collection/indexed.jsonl.gz") as lines:
        records = [json.loads(line) for line in islice(lines, 0, 30_000, 10)]
    assert add_records(catalogue, *records).added == len(records)

    [stw] = catalogue.thesauri()
    assert (stw.version, stw.concepts) == ("9.16", 5985)
    carriers = {r["id"] for r in records if any(s["label"] == "Klimaänderung" for s in r["subjects"])}
    assert carriers
    assert carriers <= {hit.id for hit in catalogue.search("climate change", lang="en", limit=100).hits}
    english = {"q": "Klimawandel", "language": "en"}
    assert (
        catalogue.search(**english, expand="synonyms").total > catalogue.search(**english, expand="off").total
    )
