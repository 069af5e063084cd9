import pytest
from elasticsearch import Elasticsearch

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import InputError
from opac_search.storage.resources import shipped_folder
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.thesaurus.lookup.synonyms import SynonymSets
from tests.builders import add_mappings, add_records, add_thesaurus, concept, found, record

WAGE = concept("minimum", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage")
AWKWARD = [
    concept("tax", "Steuer, indirekte", "Indirect tax"),
    concept("io", "Input => Output", "Input\\output\nanalysis"),
    concept("metoo", "#MeToo", "Me too movement"),
    concept("percent", ["Prozent", "%"], "Per cent"),
    concept("shop", "E-Commerce", "Electronic commerce"),
    concept("fire", "Brand", "Fire"),
    concept("brand", "Marke", "Brand"),
    concept("it", ["Informationstechnik", "IT"], "Information technology"),
]


@pytest.fixture
def embedded(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        yield catalogue


def rules(catalogue, language):
    lines = (catalogue.home.synonym_sets / f"{language}.txt").read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def test_rule_syntax_in_a_label_stays_text(embedded, caplog):
    add_thesaurus(embedded, *AWKWARD)
    assert rules(embedded, "en") == [
        "brand => brand, fire",
        "brand, marke",
        "e-commerce, electronic commerce",
        "indirect tax, indirekte steuer, steuer indirekte",
        "information technology, informationstechnik",
        "input output, input output analysis",
        "it => it, information technology, informationstechnik",
        "me too movement, metoo",
        "per cent, prozent",
    ]
    assert "“%”" in caplog.text


def test_the_output_does_not_depend_on_the_order_of_the_input(embedded, tmp_path):
    add_thesaurus(embedded, WAGE, *AWKWARD)
    with AdminCatalogue(tmp_path / "other") as other:
        add_thesaurus(other, *reversed(AWKWARD), WAGE)
        assert rules(other, "all") == rules(embedded, "all")


def test_the_shipped_set_is_that_of_the_sample(sample_catalogue):
    compiled = (sample_catalogue.home.synonym_sets / "all.txt").read_bytes()
    assert (shipped_folder("synonyms") / "sample.txt").read_bytes() == compiled


def test_a_thesaurus_that_does_not_fit_is_left_out_whole():
    origins = {"small": ["a, b"], "large": ["c, d", "e, f", "g, h"], "last": ["i, j"]}
    sets, left_out = SynonymSets(dict.fromkeys(["de", "en", "all"], origins), []).within(3)
    assert (sets["de"], left_out) == (["a, b", "i, j"], ["large"])


def test_local_rules_and_blocked_labels_count_once_they_are_built(catalogue):
    add_thesaurus(catalogue, WAGE)
    titles = {
        "en": "The minimum wage",
        "floor": "Die Lohnuntergrenze",
        "slang": "Der Hungerlohn",
        "law": "Das MiLoG",
    }
    add_records(catalogue, *(record(id, title, None) for id, title in titles.items()))
    catalogue.home.local_rules.write_text("Hungerlohn, Mindestlohn\nMiLoG => minimum wage@en\n", "utf-16")
    catalogue.home.blocked_labels.write_text("lohnuntergrenze\n")
    assert found(catalogue, "minimum wage") == {"en", "floor"}
    assert "synonyms build" in catalogue.status().problems[0]

    catalogue.build_synonyms()
    assert found(catalogue, "minimum wage") == found(catalogue, "Hungerlöhne") == {"en", "slang"}
    assert found(catalogue, "MiLoG") == {"law", "en", "slang"}
    assert found(catalogue, "Lohnuntergrenze") == {"floor"}
    assert rules(catalogue, "de")[1] == "milog => milog, hungerlohn, mindestlohn, minimum wage"
    assert not any("lohnuntergrenze" in rule for rule in rules(catalogue, "all"))
    assert catalogue.status().problems == []


@pytest.mark.parametrize("line", ["alone", "a => b => c", "=> b", "a, %"])
def test_a_bad_local_rule_is_named_with_its_line(embedded, line):
    add_thesaurus(embedded, WAGE)
    embedded.home.local_rules.write_text(f"# comment\n{line}\n")
    with pytest.raises(InputError, match=r"local-rules\.txt, line 2"):
        embedded.build_synonyms()


def test_a_plain_match_query_on_the_alias_crosses_the_languages(embedded, elasticsearch_url, new_index_name):
    alias = new_index_name()
    titles = [
        "Minimum wages of the young",
        "Minimum tillage",
        "Brand loyalty of the young",
        "The indirect tax",
    ]
    add_records(embedded, *(record(title, title, "en") for title in titles))
    embedded.choose_engine(ElasticsearchSettings((elasticsearch_url,), alias))
    add_thesaurus(embedded, WAGE, *AWKWARD)

    def match(text):
        with Elasticsearch(elasticsearch_url) as client:
            hits = client.search(index=alias, query={"match": {"title_en": text}})["hits"]["hits"]
        return [hit["_source"]["id"][0] for hit in hits]

    assert match("Mindestlohn") == titles[:1]
    assert match("Marke") == titles[2:3]
    assert match("Steuer, indirekte") == titles[3:]
    assert match("fire") == []


def test_a_local_rule_does_not_show_a_hidden_label(embedded):
    add_thesaurus(embedded, concept("minimum", "Mindestlohn", more='skos:hiddenLabel "Hungerlohn"@de'))
    embedded.home.local_rules.write_text("Hungerlohn, Armutslohn # slang\n")
    embedded.build_synonyms()
    assert [term.text for term in embedded.search("Mindestlohn").concepts[0].terms] == ["Armutslohn"]


def test_mappings_to_bare_class_numbers_leave_the_rules_alone(embedded):
    add_thesaurus(embedded, concept("fire", "Brand"), concept("brand", "Marke", "Brand"))
    compiled = embedded.home.synonym_sets / "de.txt"
    before = compiled.read_bytes(), compiled.stat().st_ino
    add_mappings(embedded, ":fire skos:exactMatch <http://dewey.info/class/363.37/> .")
    assert (compiled.read_bytes(), compiled.stat().st_ino) == before
    embedded.build_synonyms()
    assert compiled.read_bytes() == before[0]
