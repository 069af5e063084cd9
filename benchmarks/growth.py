"""Whether time grows no faster than the input, on ordinary input and on awkward input.

usage: growth.py [WORD]     runs the cases with WORD in their name, or all

Each input is doubled twice. The figure is the factor by which CPU time grows with one doubling:
2 is linear, and 4 is quadratic. The exit status is 1 if a figure is over 3.
"""

import gc
import itertools
import json
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.demo import SAMPLE, load_sample
from opac_search.records.formats import read_bytes
from opac_search.search.planning.planner import MAX_WORDS, plan_query
from opac_search.search.presenting.highlighting import Highlighter
from opac_search.search.query.parser import parse
from opac_search.search.request import MAX_QUERY_LENGTH, SearchRequest
from opac_search.text.cleaning import clean
from opac_search.thesaurus.mappings.readers import read_mappings
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.web import create_app

TOO_STEEP = 3.0
LONG_ENOUGH = 0.02  # seconds of one measurement

TEXTS = {
    "prose": "Der Mindestlohn und minimum wages in Europa. ",
    "words": "Lohn# Wort#x ",
    "one word": "arbeitsmarkt",
    "spaces": " ",
    "marks": "(-\"<&'[",
    "digits": "10.0",
    "accents": "\u0301\u0316",
}
MARC = '<record><controlfield tag="001">1</controlfield><datafield tag="245"><subfield code="a">T%s'
MARC_END = "</subfield></datafield></record>"
OAI = "<record><header><identifier>a</identifier></header><metadata><dc><dc:title>T%s"
OAI_END = "</dc:title></dc></metadata></record>"
SKOS = "@prefix : <http://www.w3.org/2004/02/skos/core#> .\n"
# In the order: what comes first, what is repeated, what comes last. A # is replaced by a running number.
RECORD_FILES = {
    "JSON Lines": ("", '{"id": #, "title": "Zoll"}\n', ""),
    "JSON": ("[", '{"id": #, "title": "Zoll"},\n', "]"),
    "JSON, one string": ('[{"id": 1, "title": "', "Zoll " * 200, '"}]'),
    "JSON, inner lists": ('{\n"id": 1, "title": "T"', ', "items": [{}]', "}"),
    "table": ("id,title\n", "#,Zoll\n", ""),
    "table, open quotes": ("id,title\n", 'a","\n', ""),
    "PICA": ("", "003@ $0#\n021A $aZoll\n\n", ""),
    "PICA, fields": ("003@ $01\n021A $aZoll\n", "044K $aLohn#\n028C $aName#\n", ""),
    "MARC 21, no end": ("00100nam a2200049 c 4500", "x" * 1000, ""),
    "MARCXML": ("<a>", MARC % "" + MARC_END, "</a>"),
    "MARCXML, fields": (
        MARC % "",
        '</subfield></datafield><datafield tag="650"><subfield code="a">L#',
        MARC_END,
    ),
    "MARCXML, no ends": ("<a>", MARC % "", "</a>"),
    "MARCXML, open comment": ("<a>" + MARC % "" + MARC_END + "<!--", MARC % " -- " + MARC_END, "</a>"),
    "OAI-PMH": ("<a>", OAI % "" + OAI_END, "</a>"),
    "OAI-PMH, fields": (OAI % "", "</dc:title><dc:subject>L#</dc:subject><dc:title>T#", OAI_END),
    "OAI-PMH, open comment": ("<a>" + OAI % "" + OAI_END + "<!--", OAI % "" + OAI_END, "</a>"),
    "OAI-PMH, entities": (OAI % "", "&auml;", OAI_END),
    "OAI-PMH, open CDATA": (OAI % "", "<![CDATA[", OAI_END),
    "OAI-PMH, open DOCTYPE": (OAI % "" + OAI_END, "<!DOCTYPE a [", ""),
    "OAI-PMH, open HTML": (OAI % "&lt;p a=", " ", OAI_END),
}
RECORD_FIELDS = {
    "JSON Lines": ('{"id": 1, "title": "T', '"}'),
    "PICA": ("003@ $01\n021A $aT", "\n"),
    "MARCXML": (MARC % "<![CDATA[", "]]>" + MARC_END),
    "OAI-PMH": (OAI % "<![CDATA[", "]]>" + OAI_END),
    "table": ("id\ttitle\n1\tT", "\n"),
}
THESAURI = {
    "Turtle": (SKOS, '<a:#> a :Concept; :prefLabel "L#"@de; :broader <a:0> .\n', ""),
    "Turtle, labels": (SKOS + '<a:1> a :Concept; :prefLabel "L"@de', '; :altLabel "L#"@de', "."),
    "JSKOS": ("", '{"uri": "a:#", "prefLabel": {"de": "L#"}}\n', ""),
    "Zthes": ("", "<term><termName>L#</termName></term>", ""),
    "Zthes, non-descriptors": (
        "<term><termName>L</termName></term>",
        "<term><termName>N#</termName><termType>ND</termType>"
        "<relation><relationType>USE</relationType><termName>L</termName></relation></term>",
        "",
    ),
    "Thema": ("<thema>", '<concept id="a#"><label>L#</label></concept>', "</thema>"),
    "table": ("Deskriptor;Oberbegriff\n", "L#;L0\n", ""),
    "tagged": ("", "L#\n  OB L0\n\n", ""),
    "tagged, non-descriptors": ("L\n  UB M\n\n", "N#\n  BS L\n\n", ""),
    "tagged, links": ("L\n", "  UB N#\n", ""),
    "tagged, digits": ("L\n  UB M\n\n", "1", ""),
    "tagged, notations": ("L\n  UB M\n\n", "1 0.0 ;", ""),
    "tagged, spaces": ("L\n  UB M", " ", "N"),
}
MAPPINGS = {
    "table": ("", "http://a/#,http://b/#,exact\n", ""),
    "JSKOS": (
        "[",
        '{"from": {"memberSet": [{"uri": "urn:a#"}]}, "to": {"memberSet": [{"uri": "urn:b#"}]}},',
        "]",
    ),
}


class Case(NamedTuple):
    name: str
    run: Callable[[str], object]
    parts: tuple[str, str, str]
    most: int = 4_000_000  # characters

    def text(self, repeats: int) -> str:
        first, repeated, last = self.parts
        return first + "".join(repeated.replace("#", str(number)) for number in range(repeats)) + last


def search_cases(catalogue: AdminCatalogue) -> Iterator[Case]:
    client, searcher = create_app(catalogue).test_client(), catalogue.service.searcher()
    matcher = Highlighter(plan_query(SearchRequest("Mindestlohn"), searcher.lexicon, searcher.graph).query)

    def get(route: str, query: str) -> None:
        assert client.get(route, query_string={"q": query}).status_code == 200

    def classify(method: str, text: str) -> None:
        body = json.dumps({"title": "Mindestlohn", "abstract": text, "method": method}, ensure_ascii=False)
        assert client.post("/api/classify", data=body).json["method"] == method

    for kind, text in TEXTS.items():
        parts = "a", text, "a"
        longest = min(MAX_QUERY_LENGTH - 100, len(text) * (MAX_WORDS - 2) // max(len(text.split()), 1))
        yield Case(f"parser: {kind}", parse, parts, MAX_QUERY_LENGTH)
        yield Case(f"search: {kind}", partial(get, "/api/search"), parts, longest)
        yield Case(f"completion: {kind}", partial(get, "/api/complete"), parts, MAX_QUERY_LENGTH - 200)
        yield Case(f"cleaning: {kind}", clean, parts)
        yield Case(f"highlighting: {kind}", matcher.matches, parts)
        for method in ("thesaurus", "learned"):
            yield Case(f"classify, {method}: {kind}", partial(classify, method), parts, 2_000_000)


def reader_cases(file: Path) -> Iterator[Case]:
    def records(text: str) -> None:
        deque(read_bytes(text.encode(), "file"), maxlen=0)

    def whole(read: Callable[[Path], object], text: str) -> None:
        file.write_text(text, "utf-8")
        read(file)

    for name, parts in RECORD_FILES.items():
        yield Case(f"records, {name}", records, parts, 9_000_000)
    for (name, (first, last)), (kind, text) in itertools.product(RECORD_FIELDS.items(), TEXTS.items()):
        yield Case(f"title, {name}: {kind}", records, (first, text.replace('"', ""), last))
    for name, parts in THESAURI.items():
        yield Case(f"thesaurus, {name}", partial(whole, lambda path: read_thesaurus([path], "de")), parts)
    for name, parts in MAPPINGS.items():
        yield Case(f"mappings, {name}", partial(whole, lambda path: read_mappings(path, None, None)), parts)


def seconds(case: Case, repeats: int, tries: int = 3) -> float:
    text, times = case.text(repeats), []
    for _ in range(tries):
        start = time.process_time()
        case.run(text)
        times.append(time.process_time() - start)
    return min(times)


def growth(case: Case) -> tuple[float, int]:
    """The factor, and the largest size that was tried."""
    most = case.most // len(case.parts[1].replace("#", "12345")) // 4
    repeats = min(16, most)
    seconds(case, repeats, 1)  # loads what is loaded on first use
    while repeats < most and seconds(case, repeats, 1) < LONG_ENOUGH:
        repeats = min(4 * repeats, most)
    return (seconds(case, 4 * repeats) / seconds(case, repeats)) ** 0.5, len(case.text(4 * repeats))


def main(word: str = "") -> int:
    factors = []
    with tempfile.TemporaryDirectory() as folder, AdminCatalogue(Path(folder, "home")) as catalogue:
        load_sample(catalogue)
        copies = (SAMPLE / "records.jsonl").read_text("utf-8").replace('"title": "', '"title": "Neu ')
        (file := Path(folder, "file")).write_text(copies, "utf-8")
        catalogue.add_records(file, source="copies")  # the sample alone is too small to learn from
        catalogue.learn()
        gc.freeze()
        for case in (*search_cases(catalogue), *reader_cases(file)):
            if word in case.name:
                factor, size = growth(case)
                factors.append(factor)
                verdict = "too steep" if factor > TOO_STEEP else ""
                print(f"{case.name:40} {size:>11,} characters  {factor:.1f}  {verdict}", flush=True)
    steep = sum(factor > TOO_STEEP for factor in factors)
    print(f"{len(factors)} cases, {steep} too steep")
    return 1 if steep else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
