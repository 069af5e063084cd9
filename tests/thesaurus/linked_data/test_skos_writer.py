import io

import pytest
import rdflib
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_search.cli.thesaurus.convert import convert
from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.linked_data.skos_writer import SYNTAXES, write_skos
from opac_search.thesaurus.model import Combination, Concept, Label, Mapping, Note, Thesaurus
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.readers.labels import distinct_labels
from opac_search.thesaurus.review.changes import ConceptChanges
from opac_search.thesaurus.review.diff import diff_releases
from tests.builders import BASE, PREFIXES, concept

URIS = [f"{BASE}{name}" for name in ("a", "b", "ä", "1.", "x?y=1&z#f")]
TEXTS = st.text("aßÖ\"'<>&\\#@é日", min_size=1, max_size=6)
LANGUAGES = st.sampled_from(["de", "en", ""])
LINKS = st.lists(st.sampled_from(URIS), max_size=2).map(tuple)
LABELS = st.builds(Label, TEXTS, LANGUAGES, st.sampled_from(["preferred", "alternative", "hidden"]))
NOTES = st.builds(Note, TEXTS, LANGUAGES, st.sampled_from(["definition", "scope", "history", "note"]))


@st.composite
def thesauri(draw):
    concepts = {
        uri: Concept(
            uri,
            distinct_labels(draw(st.lists(LABELS, min_size=1, max_size=3))),
            tuple(draw(st.lists(TEXTS, max_size=1))),
            tuple(draw(st.lists(NOTES, max_size=1))),
            broader=draw(LINKS),
            related=draw(LINKS),
            successors=draw(LINKS),
            is_category=draw(st.booleans()),
            retired=draw(st.booleans()),
        )
        for uri in sorted(URIS)
    }
    link_concepts(concepts)
    targets, kinds = st.sampled_from(["ddc:330.1", "urn:x:y"]), st.sampled_from(["exact", "broad", "related"])
    mappings = sorted(draw(st.sets(st.builds(Mapping, st.sampled_from(URIS), targets, kinds), max_size=2)))
    licence = draw(st.sampled_from([None, "https://example.org/licence", "Frei für alle"]))
    uri = draw(st.sampled_from([None, BASE]))
    return Thesaurus(concepts, uri, draw(TEXTS), {"de": draw(TEXTS)}, licence, mappings=mappings)


def written(thesaurus, syntax="turtle"):
    write_skos(thesaurus, stream := io.BytesIO(), syntax)
    return stream.getvalue()


@pytest.mark.parametrize("syntax", SYNTAXES)
@settings(max_examples=25)
@given(thesaurus=thesauri())
def test_what_is_written_is_read_again(tmp_path_factory, syntax, thesaurus):
    path = tmp_path_factory.getbasetemp() / "written"
    path.write_bytes(written(thesaurus, syntax))
    again = read_thesaurus([path])
    for field in ("concepts", "uri", "version", "titles", "licence", "mappings"):
        assert getattr(again, field) == getattr(thesaurus, field)


def test_stw_converted_and_read_again_has_an_empty_diff(shared_data, tmp_path):
    stw = read_thesaurus([shared_data / "thesauri" / "stw-9.06.ttl.gz"])
    (tmp_path / "stw.ttl").write_bytes(written(stw))
    again = read_thesaurus([tmp_path / "stw.ttl"])
    diff = diff_releases(stw.concepts.values(), again.concepts.values())
    assert diff.concepts == diff.categories == ConceptChanges()
    assert (again.version, again.licence, again.mappings) == (stw.version, stw.licence, stw.mappings)


def test_a_combination_is_a_compound_equivalence_and_an_unfit_uri_is_encoded():
    concepts = {BASE + name: Concept(BASE + name, (Label(name, "de"),)) for name in ("Unfall", "Sta tistik")}
    combination = Combination(tuple(concepts), (Label("Unfallstatistik", "de"),))
    graph = rdflib.Graph().parse(data=written(Thesaurus(concepts, combinations=[combination])))
    rows = graph.query(
        "SELECT ?text ?part { [] iso-thes:plusUF/skosxl:literalForm ?text ; "
        "iso-thes:plusUse/^skosxl:prefLabel ?part }"
    )
    assert {(str(text), str(part)) for text, part in rows} == {
        ("Unfallstatistik", BASE + "Unfall"),
        ("Unfallstatistik", BASE + "Sta%20tistik"),
    }


def test_convert_writes_to_standard_output_or_a_file_but_never_over_its_input(tmp_path):
    source = tmp_path / "in.ttl"
    source.write_text(PREFIXES + concept("a", "Lohn", more="skos:broader :gone"))
    result = CliRunner().invoke(convert, [str(source)])
    assert '"Lohn"@de' in result.stdout
    assert "gone" in result.stderr
    assert CliRunner().invoke(convert, [str(source), "-o", str(tmp_path / "out.rdf")]).exit_code == 0
    assert (tmp_path / "out.rdf").read_text().startswith("<?xml")
    assert CliRunner().invoke(convert, [str(source), "-o", str(source)]).exit_code == 2


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_combination_is_read_again(tmp_path, syntax):
    concepts = {BASE + name: Concept(BASE + name, (Label(name, "de"),)) for name in ("Statistik", "Unfall")}
    link_concepts(concepts)
    thesaurus = Thesaurus(concepts)
    thesaurus.combinations = [Combination(tuple(concepts), (Label("Unfallstatistik", "de", "alternative"),))]
    (tmp_path / "written").write_bytes(written(thesaurus, syntax))
    again = read_thesaurus([tmp_path / "written"])
    assert (again.concepts, again.combinations) == (concepts, thesaurus.combinations)
