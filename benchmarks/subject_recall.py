"""How many of the records that carry a GND subject are found by the English label of its STW match.

usage: subject_recall.py HOME     HOME holds the reference catalogue, as `accept.py setup` builds it
"""

import csv
import gzip
import sys
from collections import defaultdict
from pathlib import Path

from reference import data_folder

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import Keys
from opac_search.search.planning.planner import plan_query
from opac_search.search.request import SearchRequest
from opac_search.text.uris import GND, STW, subject_key


def main(home: str, data: Path) -> None:
    searcher = AdminCatalogue(home).service.searcher()
    carriers = defaultdict(set)
    for number, subjects in searcher.records.all_subjects():
        for subject in subjects:
            carriers[subject_key(subject.uri, subject.label)].add(number)
    with gzip.open(data / "mappings/stw-gnd.csv.gz", "rt") as file:
        pairs = [
            (STW + stw, GND + gnd) for stw, gnd, kind in csv.reader(file, delimiter=";") if kind == "exact"
        ]
    # A part of a combination, or a place for a topic, is no true match.
    findings = searcher.lexicon.mapping_store.findings.all()
    untrue = {
        (each.source, each.target) for each in findings if each.reason in ("combination", "other-entity-type")
    }
    pairs = [pair for pair in pairs if pair not in untrue]
    found = wanted = subjects = 0
    for stw, gnd in pairs:
        labels = [label for label in searcher.lexicon.concept(stw).labels if label.language == "en"]
        if not labels or not carriers[gnd]:
            continue
        request = SearchRequest(searcher.lexicon.label(stw, "en"), lang="en")
        query = plan_query(request, searcher.lexicon, searcher.graph).query
        hits = searcher.engine.search(
            EngineQuery(query, {"carriers": Keys("concepts", (gnd,))}, limit=0)
        ).total
        if hits < len(carriers[gnd]):
            print(f"{request.q}: {hits} of {len(carriers[gnd])}", file=sys.stderr)
        found, wanted, subjects = found + hits, wanted + len(carriers[gnd]), subjects + 1
    print(f"{subjects} subjects: {found} of {wanted} records found ({found / wanted:.2%})")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1], data_folder())
