import gzip
import http.server
import threading
import zipfile

import pytest
from pyoxigraph import RdfFormat, parse, serialize

from opac_search.errors import InputError
from opac_search.thesaurus.model import Label, Mapping, Note
from opac_search.thesaurus.readers import read_thesaurus

EX = "http://example.org/"
PREFIXES = """@prefix : <http://example.org/> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xl: <http://www.w3.org/2008/05/skos-xl#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix dct: <http://purl.org/dc/terms/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix zbw: <http://zbw.eu/namespaces/zbw-extensions/> .
@prefix gndo: <https://d-nb.info/standards/elementset/gnd#> .
"""
RELEASE = """
:scheme a skos:ConceptScheme ; owl:versionInfo "2.1" ; skos:prefLabel "Bauwesen"@de ; dct:license :free .
:k a zbw:Thsys ; skos:notation "B.01" ; skos:prefLabel "B.01  Baustoffe"@de .
:wood a skos:Concept ; skos:prefLabel "Holz (Baustoff)"@de-DE, "Timber"@en ; skos:altLabel "Hölzer"@de ;
    skos:hiddenLabel "Holtz"@de ; skos:broader :k ; skos:scopeNote "Nur als Baustoff"@de ;
    skos:exactMatch <http://d-nb.info/gnd/1-x> .
:oak a skos:Concept ; xl:prefLabel [ xl:literalForm "Eiche"@de ] ; skos:broader :wood ; skos:related :wood .
:old a skos:Concept ; owl:deprecated true ; rdfs:label "Bauholz"@de ; dct:isReplacedBy :wood .
"""
XML = """<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:skos="http://www.w3.org/2004/02/skos/core#">
<skos:Concept rdf:about="http://example.org/a">
<skos:prefLabel xml:lang="de">{}</skos:prefLabel>
</skos:Concept>
</rdf:RDF>"""


@pytest.fixture
def read(tmp_path):
    def read_contents(*contents, language=None):
        paths = [tmp_path / f"part{number}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else (PREFIXES + content).encode())
        return read_thesaurus(paths, language)

    return read_contents


def converted(syntax):
    return serialize(parse(PREFIXES + RELEASE, RdfFormat.TURTLE), format=syntax)


def test_a_release_is_read_whole(read):
    release = read(RELEASE)
    category, oak, old, wood = release.concepts.values()
    assert (release.uri, release.version, release.licence) == (EX + "scheme", "2.1", EX + "free")
    assert release.titles == {"de": "Bauwesen"}
    assert wood.labels == (
        Label("Holz (Baustoff)", "de"),
        Label("Timber", "en"),
        Label("Hölzer", "de", "alternative"),
        Label("Holtz", "de", "hidden"),
    )
    assert wood.notes == (Note("Nur als Baustoff", "de", "scope"),)
    assert (wood.broader, wood.categories, wood.narrower) == ((), (category.uri,), (oak.uri,))
    assert wood.related == (oak.uri,)
    assert (category.is_category, category.label("de"), category.members) == (True, "Baustoffe", (wood.uri,))
    assert oak.labels == (Label("Eiche", "de"),)
    assert (old.retired, old.labels, old.successors) == (True, (Label("Bauholz", "de"),), (wood.uri,))
    assert release.mappings == [Mapping(wood.uri, "https://d-nb.info/gnd/1-X", "exact")]
    assert release.warnings == []


@pytest.mark.parametrize("syntax", [RdfFormat.N_TRIPLES, RdfFormat.RDF_XML, RdfFormat.JSON_LD])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_syntax_and_encoding_are_told_by_content(read, syntax, encoding):
    assert read(gzip.compress(converted(syntax).decode().encode(encoding))) == read(RELEASE)


def test_the_order_of_statements_does_not_matter(read):
    backwards = read(b"\n".join(reversed(converted(RdfFormat.N_TRIPLES).splitlines())))
    assert repr(backwards) == repr(read(RELEASE))


def test_blank_nodes_of_two_files_stay_apart(tmp_path):
    with zipfile.ZipFile(tmp_path / "release.zip", "w") as archive:
        for name in "ab":
            archive.writestr(name, f'{PREFIXES} :{name} xl:prefLabel _:l . _:l xl:literalForm "{name}"@de .')
    concepts = read_thesaurus([tmp_path / "release.zip"]).concepts
    assert [concept.labels for concept in concepts.values()] == [(Label("a", "de"),), (Label("b", "de"),)]


def test_untagged_labels_take_the_given_language(read):
    text = ':a skos:prefLabel "O\u0308l", "Oil"@en .'
    assert read(text, language="de-AT").concepts[EX + "a"].labels == (Label("Öl", "de"), Label("Oil", "en"))
    assert "--language" in read(text).warnings[0]


def test_gnd_names_are_german(read):
    release = read(
        ':a gndo:preferredNameForTheSubjectHeading "Zoll"; gndo:variantNameForTheSubjectHeading "Maut".'
    )
    assert release.concepts[EX + "a"].labels == (Label("Zoll", "de"), Label("Maut", "de", "alternative"))


def test_declared_refinements_are_followed_but_a_mapping_is_no_hierarchy(read):
    release = read("""
        :Term rdfs:subClassOf skos:Concept . :short rdfs:subPropertyOf skos:altLabel .
        skos:broadMatch rdfs:subPropertyOf skos:broader .
        :a a :Term ; :short "EU"@de ; zbw:altLabelNarrower "EG"@de ; skos:broadMatch :b .
        :b skos:prefLabel "Staatenbund"@de .""")
    assert [label.text for label in release.concepts[EX + "a"].labels] == ["EG", "EU"]
    assert release.concepts[EX + "a"].broader == ()


def test_a_label_that_is_also_hidden_is_not_shown(read):
    release = read(':a skos:prefLabel "A"@de ; skos:altLabel "B"@de, "A"@de ; skos:hiddenLabel "B"@de .')
    assert release.concepts[EX + "a"].labels == (Label("A", "de"), Label("B", "de", "hidden"))


def test_collections_are_categories(read):
    concepts = read("""
        :outer a skos:Collection ; skos:prefLabel "Außen"@de ; skos:member :inner .
        :inner a skos:OrderedCollection ; skos:prefLabel "Innen"@de ; skos:memberList (:a) .
        :a skos:prefLabel "A"@de .""").concepts
    assert concepts[EX + "inner"].broader == (EX + "outer",)
    assert concepts[EX + "a"].categories == (EX + "inner",)


def test_a_use_instead_note_names_its_descriptor(read):
    release = read(""":b skos:prefLabel "Forst"@de .
        :a skos:prefLabel "Holz"@de ; zbw:useInsteadNote [ rdf:value "Für Wälder"@de ; rdfs:seeAlso :b ] .""")
    assert release.concepts[EX + "a"].notes == (Note("Für Wälder → Forst", "de", "scope"),)


def test_stubs_and_blank_concepts_are_left_out_with_a_warning(read):
    release = read(
        ':a skos:prefLabel "A"@de . :b a skos:Concept . [] a skos:Concept ; skos:prefLabel "C"@de .'
    )
    assert list(release.concepts) == [EX + "a"]
    assert len(release.warnings) == 2


def test_xml_may_declare_its_encoding_and_own_entities(read):
    text = '<?xml version="1.0" encoding="ISO-8859-15"?><!DOCTYPE r [<!ENTITY e "Öl">]>' + XML.format("&e; €")
    assert read(text.encode("iso-8859-15")).concepts[EX + "a"].label("de") == "Öl €"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (":a a skos:Concept ; skos:notation '1' .", "part0: found no concept with a label"),
        (":a skos:prefLabel 'A' .\n:b unknown:label 'B' .", "part0, line 8"),
        (
            ":a skos:broader <http://example.org/b .\n:c skos:broader <http://example.org/d> .",
            "part0, line 7",
        ),
        (XML.format("A").removesuffix("</rdf:RDF>").encode(), "part0, line 6"),
        (XML.format("A").replace('xml:lang="de"', 'rdf:li="x"').encode(), "part0, line 4"),
        (b'{"@id": "a:b",\n]', "part0, line 2"),
        (b"", "part0 is empty"),
        (b"<!DOCTYPE html><html>Not found</html>", "part0 is not a thesaurus"),
        (b"Dear colleague, here is the list.", "part0 is not a thesaurus"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_contexts_and_entities_are_not_fetched(read, tmp_path):
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    (tmp_path / "other").write_text("{}")
    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            for url in (f"http://127.0.0.1:{server.server_port}/", (tmp_path / "other").as_uri()):
                entity = f'<!DOCTYPE r [<!ENTITY e SYSTEM "{url}">]>' + XML.format("&e;")
                for text in (entity, f'{{"@context": "{url}", "@id": "a:b"}}'):
                    with pytest.raises(InputError, match="never fetched"):
                        read(text.encode())
        finally:
            server.shutdown()
    assert requests == []


@pytest.mark.parametrize(
    ("name", "version", "descriptors", "categories"),
    [
        ("stw-8.12.ttl.gz", "8.12", 5800, 534),
        ("stw-9.06.ttl.gz", "9.06", 5746, 497),
        ("stw-9.16.ttl.zip", "9.16", 5985, 498),
        ("thesoz-0.93.ttl.zip", "0.93", 8222, 204),
        ("gnd-subjects.ttl.gz", None, 204_467, 0),
    ],
)
def test_published_releases(shared_data, name, version, descriptors, categories):
    release = read_thesaurus([shared_data / "thesauri" / name])
    live = [concept.is_category for concept in release.concepts.values() if not concept.retired]
    assert (release.version, live.count(False), live.count(True)) == (version, descriptors, categories)
    assert all(concept.labels for concept in release.concepts.values())
