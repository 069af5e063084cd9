import re
from pathlib import Path

from opac_search import limits
from opac_search.dictionary.readers import tei
from opac_search.engines.base import MAX_WINDOW
from opac_search.jobs.learning import sampling
from opac_search.records import json_form, values
from opac_search.records.formats.bibtex.reader import MAX_HELD_CHARACTERS
from opac_search.records.formats.bibtex.syntax import MAX_FIELDS, MAX_MACRO_CHARACTERS
from opac_search.records.formats.splitting.xml_records import MAX_OPENING_BYTES
from opac_search.records.harvest import server
from opac_search.replication.writer import feed
from opac_search.search import request
from opac_search.search.planning import best_planner, expansion, planner
from opac_search.search.query import parser
from opac_search.search.query.spelling_suspects import MAX_MISSPELT
from opac_search.search.ranking import best_matches
from opac_search.subjects.by_thesaurus import mentions
from opac_search.subjects.learned.training import MAX_SUBJECTS
from opac_search.thesaurus.linked_data.sparql.endpoint import LIMITS as SPARQL
from opac_search.thesaurus.readers.nesting import MAX_ENTITY_CHARACTERS
from opac_search.web import bodies
from opac_search.web.admin import guard, synonyms
from opac_search.web.api import sparql
from opac_search.web.api.sru import cql_syntax, protocol, sorting

FIGURES = {
    "query length": [request.MAX_QUERY_LENGTH],
    "words and `year:` ranges in a query": [planner.MAX_WORDS],
    "misspelt words in a query": [MAX_MISSPELT],
    "words in a query that the dictionary translates": [best_planner.MAX_TRANSLATED_WORDS],
    "partial matches": [best_matches.MAX_PARTIAL, best_matches.FEW_HITS],
    "brackets in a query": [parser.MAX_DEPTH],
    "wildcard": [parser.SHORTEST_STEM],
    f"wildcards after {planner.SHORT_WILDCARD} letters or fewer": [planner.MAX_SHORT_WILDCARDS],
    "expansion": [planner.MAX_CLAUSES, expansion.MAX_NARROWER],
    "values of a filter": [request.MAX_FILTER_VALUES],
    "values of `drop`, `add` or `reading`": [request.MAX_CHOICES],
    "paging": [request.MAX_LIMIT, MAX_WINDOW],
    "text to classify": [bodies.MAX_MEGABYTES],
    "text that is read to classify it": [mentions.MAX_READ],
    "records that `learn` trains on": [sampling.MAX_EXAMPLES, sampling.MAX_CHARACTERS / 1e6],
    "subjects that `learn` can suggest": [MAX_SUBJECTS],
    "admin form": [guard.SMALL_FORM_BYTES / 2**10, synonyms.MAX_FORM_BYTES / 2**20],
    "SRU request": [protocol.MAX_BODY_BYTES / 1e3, cql_syntax.MAX_QUERY_LENGTH, cql_syntax.MAX_BOOLEANS],
    "SRU sorting that the engine lacks, such as by creator": [sorting.MAX_SORTED_RECORDS],
    "SPARQL request": [sparql.MAX_QUERY_BYTES / 1e3],
    "SPARQL result": [SPARQL.rows, SPARQL.answer_bytes / 2**20],
    "SPARQL work": [SPARQL.seconds, SPARQL.memory_bytes / 2**30],
    "SPARQL queries at once": [SPARQL.at_once],
    "record": [values.MAX_RECORD_BYTES / 1e6, values.MAX_ID_BYTES],
    "nesting of a record": [limits.MAX_NESTING, json_form.MAX_JSON_NESTING],
    "BibTeX entry": [MAX_FIELDS, MAX_MACRO_CHARACTERS],
    "distance of a BibTeX `crossref`": [MAX_HELD_CHARACTERS],
    "XML before the records": [MAX_OPENING_BYTES / 1e3],
    "absence of a follower": [feed.KEPT_DAYS],
    "OAI-PMH page": [server.MAX_PAGE_BYTES / 1e6],
    "time for an OAI-PMH page": [server.MAX_PAGE_SECONDS / 60, server.TIMEOUT_SECONDS / 60],
    "entry of a TEI dictionary, which is streamed": [tei.MAX_ENTRY_BYTES / 1e6],
    "thesaurus, mapping or other dictionary file": [limits.MAX_WHOLE_BYTES / 1e9],
    "nesting of a thesaurus or mapping file": [limits.MAX_NESTING],
    "entities in RDF/XML": [MAX_ENTITY_CHARACTERS],
    "packed file or download": [limits.MAX_PACKING, limits.FREELY_UNPACKED_BYTES / 1e6],
    "way of packing": [],
}


def test_the_table_has_the_real_limits():
    manual = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    rows = re.findall(r"^\| (.+?) \| (.+?) \|", manual, re.MULTILINE)[1:]
    stated = {name: list(map(int, re.findall(r"\d+", text.replace(",", "")))) for name, text in rows}
    assert stated == FIGURES
