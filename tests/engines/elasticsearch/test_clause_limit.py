"""The limit on clauses. It binds on a node with the lowest one, 1,024, as are CI's OpenSearch and 8.19."""

from itertools import product

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.engines.plan import AllOf, AnyOf, Between, Keys, Prefix, Records, Text
from opac_search.errors import ParameterError
from opac_search.index.facets import FILTERS
from opac_search.search.planning.planner import MAX_WORDS
from opac_search.search.planning.text_clauses import size
from opac_search.web import create_app
from tests.builders import add_records, add_thesaurus, concept, record
from tests.engines.documents import document, numbers

LOWEST_LIMIT = 1024
# Each has a shorter stem, which makes its wildcard as costly as can be.
WORDS = [f"{a}{b}{c}ndes" for a, b, c in product("bdfgklmnprstvw", "aiou", "bdfgklmnprstvwxzhjc")]
KINDS = {
    "word": lambda n: Text("title_en", WORDS[n]),
    "phrase": lambda n: Text("title_en", " ".join(WORDS[n : n + 3])),
    "words without positions": lambda n: Text("title_parts", " ".join(WORDS[n : n + 3])),
    "wildcard": lambda n: Prefix("title_en", WORDS[n]),
    "keys": lambda n: Keys("type", tuple(WORDS[n : n + 3]), 1),
    "range": lambda n: Between("year", 1001 + n, 2600, 1),
    "records": lambda n: Records((1, n + 2)),
    "negation": lambda n: AllOf(excluded=(Text("title_en", WORDS[n]),)),
}


def test_the_planner_counts_no_fewer_clauses_than_the_node(connect):
    engine, text = connect(), " ".join(WORDS)
    records = [document(n, 1000 + n * 1500, title_en=text, title_parts=text, type=WORDS) for n in range(2)]
    engine.rebuild([*records, document(5000)])
    for name, kind in KINDS.items():
        fitting = AnyOf(tuple(map(kind, range(LOWEST_LIMIT // size(kind(0))))), others=0.1)
        assert numbers(engine, fitting, order="relevance"), name


def test_a_refusal_names_the_limit_and_is_not_retried(connect, proxy):
    engine = connect(proxy.url)
    engine.rebuild([document(1)])
    cause = {
        "type": "too_many_nested_clauses",
        "reason": "too many nested clauses; maxClauseCount is set to 1024",
    }
    refusal = {"error": {"type": "search_phase_execution_exception", "root_cause": [cause]}}
    replies = {"_search": (500, refusal), "_msearch": (200, {"responses": [refusal]})}
    proxy.script = lambda path, *_: replies.get(path.partition("?")[0].rpartition("/")[2])
    proxy.paths.clear()
    for attempt in (lambda: numbers(engine), lambda: engine.count([AllOf()])):
        with pytest.raises(ParameterError, match="q: a query has at most 1,024 clauses"):
            attempt()
    assert sum("search" in path for path in proxy.paths) == 2


@pytest.fixture(scope="module")
def search(cluster, new_index_name, tmp_path_factory):
    """Every word is in every field, and has synonyms, so that no clause is left out for want of hits."""
    text = " ".join(WORDS[: MAX_WORDS * 3])
    labels = zip(WORDS[:MAX_WORDS], WORDS[MAX_WORDS:], strict=False)
    everywhere = {"abstract": text, "authors": [text], "publisher": text, "notes": [text], "year": 2000}
    everywhere["subjects"] = [{"label": text}]
    filters = {f"not_{name}": ["ddc:1", "ddc:2"] for name in FILTERS} | {"year_from": 1900}
    with AdminCatalogue(tmp_path_factory.mktemp("home")) as catalogue:
        catalogue.choose_engine(cluster.settings(new_index_name()))
        add_thesaurus(catalogue, *(concept(german, german, english) for german, english in labels))
        add_records(catalogue, *(record(name, text, language=name, **everywhere) for name in ("de", "en")))
        client = create_app(catalogue).test_client()
        yield lambda q, match: client.get("/api/search", query_string={"q": q, "match": match, **filters})


def repeated(form, count, separator=" "):
    return separator.join(form.format(*WORDS[n : n + 2], n=n) for n in range(count))


LONGEST = {
    "words": repeated("{}", MAX_WORDS),
    "alternatives": repeated("{}", MAX_WORDS, " OR "),
    "phrases": repeated('"{} {}"', MAX_WORDS // 2),
    "quoted words": repeated('"{}"', MAX_WORDS),
    "titles": repeated("title:{}", MAX_WORDS),
    "subjects": f"subject:({repeated('{}', MAX_WORDS, ' OR ')})",
    "negations": repeated("{} OR -{}", MAX_WORDS // 2),
    "years": repeated("{} year:{n}..2020", MAX_WORDS // 2),
    "title wildcards": f"title:({repeated('{}*', MAX_WORDS)})",
    "28 wildcards": repeated("{}*", 28),
    "wildcards and words": repeated("{}* {}", 20),
}


@pytest.mark.parametrize("match", ["all", "best"])
@pytest.mark.parametrize("kind", LONGEST)
def test_the_longest_queries_are_answered(search, kind, match):
    answer = search(LONGEST[kind], match)
    assert (answer.status_code, answer.json.get("total")) == (200, 2), answer.json


@pytest.mark.parametrize("match", ["all", "best"])
def test_the_most_wildcards_are_answered_or_the_limit_is_named(search, cluster, match):
    answer = search(repeated("{}*", MAX_WORDS), match)
    if cluster.is_opensearch or answer.status_code != 200:
        assert (answer.status_code, answer.json["detail"][:22]) == (400, "q: a query has at most")
        assert " clauses" in answer.json["detail"]
    else:
        assert answer.json["total"] == 2
