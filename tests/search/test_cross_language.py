"""What a reader types, and what both engines must find."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.errors import ParameterError
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, ranked, record

GND = "https://d-nb.info/gnd/"
CONCEPTS = [
    concept("wage", "Lohn", "Wages", "skos:broader :economy"),
    concept(
        "minimum",
        ["Mindestlohn", "Lohnuntergrenze"],
        "Minimum wage",
        'skos:broader :wage ; skos:hiddenLabel "Mindeslohn"@de',
    ),
    concept("tariff", "Zoll", "Tariff"),
    concept("work", "Arbeit", ["Labour", "Labor"]),
    concept("worker", "Arbeiter", "Workers"),
    concept("lab", "Labor", "Laboratory"),
    concept("fire", "Brand", "Fire"),
    concept("brand", "Marke", "Brand"),
    concept("trade", "Handelsbilanz", "Balance of trade"),
    concept("it", ["Informationstechnik", "IT"], ["Information technology", "IT"]),
    concept("soe", "Staatsunternehmen", ["Public enterprise", "SOE (State-owned enterprise)"]),
    concept("policy", "Bildungspolitik", "Education policy"),
    concept("system", "Bildungswesen", "Educational system"),
    concept("education", "Bildung", "Education"),
    concept("gdp", "Bruttoinlandsprodukt", "Gross domestic product"),
    concept("ecommerce", "E-Commerce", "Electronic commerce"),
    concept("europe", "Europa", "Europe"),
    concept("global", "Globalisierung", "Globalization"),
    concept("irish", "Iren", "Irish (People)"),
    concept("farmer", "Bauer"),
    concept("farmers", "Bauern", "Farmers"),
    concept("floor", "Lohnboden", more="owl:deprecated true ; dct:isReplacedBy :minimum"),
    concept("economy", "Volkswirtschaft", "Economics", "a zbwext:Thsys"),
]
RECORDS = [
    record("de", "Mindestlöhne in Europa", year=2019, authors=["Müller, Eva"], isbn="978-3-16-148410-0"),
    record("en", "Minimum wages across Europe", "en", year=2004, doi="10.5555/Abc"),
    record("synonym", "Lohnuntergrenzen in Europa"),
    record("tillage", "Minimum tillage and the wage of farmers", "en"),
    record("miscoded", "The effects of minimum wages", "de"),
    record("both", abstract="Die Studie zeigt, wie der Staat und die Länder von der Reform und der Wende "
           "leben. The study shows the effect of tariffs on the price of bread and of milk."),
    record("assigned", about=["minimum"], notations=[{"scheme": "ddc", "notation": "331.2/3"}]),
    record("mapped", about=["http://d-nb.info/gnd/1-1"], notations=[{"scheme": "own", "notation": "10.060"}]),
    record("chained", about=["https://example.org/third/x"]),
    record("retired", about=["floor"]),
    record("broader", about=["wage"], notations=[{"scheme": "ddc", "notation": "621.381"}]),
    record("related", about=[GND + "3-3"]),
    record("carrier", subjects=[{"uri": GND + "2-2", "label": "Holzfäule"}, {"label": "Fachwerk"}]),
    record("bare", about=["http://d-nb.info/gnd/2-2"]),
    record("work", "Labour and capital", "en"),
    record("workers", "Workers of the world", "en"),
    record("lab", "Safety in the laboratory", "en"),
    record("fire-de", "Brand im Hochhaus"),
    record("fire-en", "Fire in tall buildings", "en"),
    record("brand-de", "Die Marke als Versprechen"),
    record("brand-en", "Brand loyalty of the young", "en"),
    record("trade", "The balance of trade", "en"),
    record("IT", "Managing IT for banks", "en"),
    record("it", "How to make it work", "en"),
    record("soe", "Reform of the SOE sector", "en"),
    record("owned", "State-owned enterprises of China", "en"),
    record("two", "Bildungspolitik und Bildungswesen"),
    record("one", "Bildungspolitik der Länder"),
    record("gdp", "Real gross domestic product growth", "en"),
    record("oil", "Der O\u0308lpreis und die Straße"),
    record("compound", "Arbeitsmarktpolitik der Länder"),
    record("art", "Markt für Kunst"),
    record("colon", 'Europa: Zoll (und "Grenzen'),
    record("globalization", "The globalisation of the Irish", "en"),
    record("global", "A global approach", "en"),
    record("economics", "Principles of economics", "en"),
]  # fmt: skip


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(catalogue, *CONCEPTS)
        add_mappings(
            catalogue,
            f""":minimum skos:exactMatch <{GND}1-1> ; skos:relatedMatch <{GND}3-3> .
            <{GND}1-1> skos:exactMatch <https://example.org/third/x> .""",
        )
        add_records(catalogue, *RECORDS)
        yield catalogue


BY_TEXT = {"de", "en", "synonym", "miscoded"}
BY_SUBJECT = {"assigned", "mapped", "retired"}


@pytest.mark.parametrize(
    ("query", "parameters", "expected"),
    [
        ("Mindestlohn", {"expand": "off"}, {"de"}),
        ("Mindestlohn", {"expand": "synonyms"}, BY_TEXT),
        ("Mindestlohn", {}, BY_TEXT | BY_SUBJECT),
        ('"minimum wages"', {}, BY_TEXT | BY_SUBJECT),
        ("Mindeslohn", {"expand": "synonyms"}, BY_TEXT),
        ("Lohnboden", {}, BY_TEXT | BY_SUBJECT),
        ("Mindestlohn und Europa", {}, {"de", "en", "synonym"}),
        ("Zölle", {}, {"both", "colon"}),
        ("Arbeiter", {"language": "en"}, {"workers"}),
        ("Arbeitern", {"language": "en"}, {"workers"}),
        ("Arbeit", {"language": "en"}, {"work"}),
        ("Labor", {"lang": "de"}, {"lab"}),
        ("fire", {}, {"fire-de", "fire-en"}),
        ("Marke", {}, {"brand-de", "brand-en"}),
        ("Brand", {"lang": "de"}, {"fire-de", "fire-en", "brand-en"}),
        ("Brand", {"lang": "en"}, {"brand-de", "brand-en", "fire-de"}),
        ("Handelsbilanz", {}, {"trade"}),
        ("Informationstechnik", {}, {"IT"}),
        ("Staatsunternehmen", {}, {"soe", "owned"}),
        ("soe", {}, {"soe", "owned"}),
        ("education policy educational system", {}, {"two"}),
        ('"real gross domestic product growth"', {}, {"gdp"}),
        ("Volkswirtschaft", {}, set()),
        ("Holzfäule", {}, {"carrier", "bare"}),
        ("Fachwerk", {"expand": "off"}, {"carrier"}),
        ("Oelpreis Strasse", {"expand": "off"}, {"oil"}),
        ("Arbeitsmarkt", {}, {"compound"}),
        ('Europa: Zoll (und "Grenzen', {}, {"colon"}),
        ("Mindestlohn -Europa", {"expand": "synonyms"}, {"miscoded", "en"}),
        ("(Handelsbilanz ODER Marke) NICHT loyalty", {}, {"trade", "brand-de"}),
        ("Bildungsw*", {}, {"two"}),
        ("title:Mindestlohn", {}, BY_TEXT),
        ("subject:Mindestlohn", {}, BY_SUBJECT),
        (f"subject:{BASE}minimum", {}, BY_SUBJECT),
        ("author:Mueller", {}, {"de"}),
        ("title:Müller", {}, set()),
        ("Mindestlohn year:2000-2010", {}, {"en"}),
        ("isbn:3-16-148410-X", {}, {"de"}),
        ("9783161484100", {}, {"de"}),
        ("https://doi.org/10.5555/abc", {}, {"en"}),
        ("notation:331", {}, {"assigned"}),
        ("notation:10", {}, {"mapped"}),
        ("Globalisierung", {}, {"globalization"}),
        ("globalisat*", {}, {"globalization"}),
        ("title:globalisat*", {}, {"globalization"}),
        ("Iren", {}, {"globalization"}),
        ("Bauer", {}, {"tillage"}),
        ("IT", {"expand": "off"}, {"IT"}),
        ("HOW TO MAKE IT WORK", {"expand": "off"}, {"it"}),
        ("subject:Lohn NOT subject:Mindestlohn", {}, {"broader"}),
        ('author:"Eva Müller"', {}, {"de"}),
        ("year:200*", {}, {"en"}),
        ("%", {}, set()),
        ("", {"subject": BASE + "wage"}, BY_SUBJECT | {"broader"}),
        ("", {"subject": BASE + "economy"}, BY_SUBJECT | {"broader"}),
        ("", {"subject": "http://d-nb.info/gnd/2-2"}, {"carrier", "bare"}),
        ("", {"notation": ["ddc:330", "own:10"]}, {"assigned", "mapped"}),
        ("", {"group": "621.3"}, {"broader"}),
        ("", {"group": "620"}, set()),
        ("", {"group": "3"}, {"assigned"}),
        ("", {"year_from": 2005, "author": "Müller, Eva"}, {"de"}),
    ],
)
def test_finds(library, query, parameters, expected):
    assert found(library, query, **parameters) == expected


@pytest.mark.parametrize(
    ("query", "parameters", "better", "worse"),
    [
        ("Mindestlohn", {}, "de", "synonym"),
        ("Mindestlohn", {}, "de", "en"),
        ("Lohnuntergrenze", {}, "synonym", "de"),
        ("minimum wage", {}, "en", "de"),
        ("minimum wage", {}, "de", "tillage"),
        ("Lohn", {}, "broader", "assigned"),
        ("Markt", {}, "art", "compound"),
        ("Brand", {"lang": "de"}, "fire-en", "brand-en"),
    ],
)
def test_ranks(library, query, parameters, better, worse):
    order = ranked(library, query, **parameters)
    assert order.index(better) < order.index(worse)


def test_says_what_it_added_but_never_shows_a_hidden_label(library):
    [spotted] = library.search("minimum wages", lang="en").concepts
    assert (spotted.uri, spotted.matched, spotted.label) == (
        BASE + "minimum",
        "minimum wages",
        "Minimum wage",
    )
    assert {term.text for term in spotted.terms if term.language == "de"} == {
        "Mindestlohn",
        "Lohnuntergrenze",
        "Lohnboden",
    }


def test_the_brackets_of_a_label_are_no_syntax(library):
    assert [spotted.uri for spotted in library.search("Irish (People)").concepts] == [BASE + "irish"]


def test_the_longest_labels_are_spotted(library):
    concepts = library.search("education policy educational system").concepts
    assert [spotted.matched for spotted in concepts] == ["education policy", "educational system"]


def test_each_facet_value_gives_as_many_hits_as_it_counts(library):
    facets = library.search().facets
    assert {value.value: value.count for value in facets["subject"]}[BASE + "wage"] == 4
    for name, values in facets.items():
        for value in values:
            chosen = (
                {"year_from": value.value, "year_to": value.value} if name == "year" else {name: value.value}
            )
            assert library.search(limit=0, **chosen).total == value.count, (name, value)


def test_too_many_words_are_refused(library):
    with pytest.raises(ParameterError, match="q: a query has at most"):
        library.search("ab " * 65)


PIECES = (
    'Mindestlohn minimum wage Europa und of the IT it Brand Labor education policy Zoll - -Europa " ( ) OR '
    "NOT title: subject: author: year:2019 Bild* * % E-Commerce gross domestic product"
)


@given(
    st.lists(st.sampled_from(PIECES.split()), max_size=6).map(" ".join), st.sampled_from(["de", "en", None])
)
def test_expansion_never_loses_a_hit(library, query, lang):
    off, synonyms, full = (found(library, query, expand=e, lang=lang) for e in ("off", "synonyms", "full"))
    assert off <= synonyms <= full


def test_a_huge_expansion_is_cut_and_says_so(catalogue):
    names = [f"begriff{letter}" for letter in "abcdefghij"]
    add_thesaurus(catalogue, *(concept(n, n, [f"{n} long phrase {k}" for k in range(60)]) for n in names))
    add_records(catalogue, record("all", " and ".join(f"the {name} long phrase 0" for name in names), "en"))
    results = catalogue.search(" ".join(names))
    assert results.cut
    assert results.total == 1
    assert not catalogue.search(names[0]).cut
