"""Thesaurus files as their makers write them: classifications, levels, schemes, and common slips."""

import bz2
import io
import json
import lzma
import sqlite3
import tarfile
from contextlib import closing

import pymarc
import pytest

from opac_search.errors import InputError
from opac_search.text.uris import GND
from opac_search.thesaurus.model import Label, Mapping
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.releases.browse_tables import write_browse_tables
from opac_search.thesaurus.review.check import check_thesaurus, summarise
from tests.thesaurus.samples import FOLDER


def sample(name):
    return (FOLDER / name).read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def read_content(content, earlier=()):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_thesaurus([tmp_path / "file"], "en", base="urn:t:", earlier=earlier)

    return read_content


def parents(thesaurus):
    concepts = thesaurus.concepts
    return {c.label("en"): concepts[uri].label("en") for c in concepts.values() for uri in c.broader}


def classification(*records):
    """ISO 2709 from records such as "153 $aB$jBoats|680 $iNote"."""
    data = b""
    for fields in records:
        record = pymarc.Record(leader="00000nw  a2200000n  4500", force_utf8=True)
        for field in fields.split("|"):
            subfields = [pymarc.Subfield(part[0], part[1:]) for part in field.split("$")[1:]]
            record.add_field(pymarc.Field(field[:3], subfields=subfields))
        data += record.as_marc()
    return data


def test_packed_files(read):
    data, archive = (FOLDER / "boats.ttl").read_bytes(), io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        tar.add(FOLDER / "boats.ttl", "boats.ttl")
    for packed in (
        (FOLDER / "boats.ttl.bz2").read_bytes(),
        lzma.compress(data),
        bz2.compress(archive.getvalue()),
    ):
        assert read(packed) == read(data)


@pytest.mark.parametrize("more", ["", "<!-- <!ENTITY ex 'old'> it's --> <!ENTITY q 'a \"b\"'>"])
def test_single_quoted_entities(read, more):
    text = sample("single-quoted-entity.rdf").replace("]>", more + "]>")
    assert list(read(text).concepts) == ["http://example.org/entity/kite"]


@pytest.mark.parametrize(("tag", "right"), [("de_DE", "de-DE"), ("zh_Hant_TW", "zh-Hant-TW"), ("de-", "de")])
def test_a_faulty_language_tag_is_named(read, tag, right):
    with pytest.raises(InputError, match=rf"line 4: {tag} is no language tag; write {right}\."):
        read(sample("language-tag.ttl").replace("de_DE", tag))


def test_marc_classification(read):
    thesaurus = read(sample("marc-classification.xml"))
    assert parents(thesaurus) == {"Canoes": "Boats"}
    assert [concept.notations for concept in thesaurus.concepts.values()] == [("B",), ("B 10",)]


def test_spans_tables_and_caption_hierarchies(read):
    thesaurus = read(
        classification(
            "153 $aB$jBoats",
            "153 $aB 10$cB 19$jPaddled$eB$hBoats",
            "153 $aB 10$jCanoes$eB$hBoats$eB 10$fB 19$hPaddled|680 $iHere:$tkayaks$i, see$aK1$cK9",
            "153 $aB 30$hBoats$hNot in the file$jFerries|553 $aB 10",
            "084 $addc|153 $z2$a4$jEurope",
            "084 $addc|153 $z2$a43$z2$e4$jGermany",
        )
    )
    assert parents(thesaurus) == {
        "Paddled": "Boats",
        "Canoes": "Paddled",
        "Ferries": "Boats",
        "Germany": "Europe",
    }
    assert {"urn:t:B%2010%20-%20B%2019", "ddc:T2--43"} < set(thesaurus.concepts)
    canoes = thesaurus.concepts["urn:t:B%2010"]
    assert (canoes.notes[0].text, canoes.related) == ("Here: kayaks, see K1-K9", ("urn:t:B%2030",))


def test_index_terms_lead_only_to_a_class_that_they_single_out(read):
    thesaurus = read(
        classification(
            "040 $bger|153 $aA$jKanus|750 $aKajak$0(DE-588)1-1|751 $aEngland",
            "153 $aB$jGeneral|751 $aEngland|753 $aRafts",
            "153 $aC$jGeneral",
        )
    )
    a, b, _ = thesaurus.concepts.values()
    assert a.labels == (Label("Kanus", "de"), Label("Kajak", "de", "alternative", "related"))
    assert (len(b.labels), b.notes[0].text) == (1, "England; Rafts")
    assert thesaurus.mappings == [Mapping(a.uri, GND + "1-1", "related")]


@pytest.mark.parametrize(
    "text",
    [
        sample("levels.csv"),
        "Ebene;Benennung\nEbene 0;Boats\nEbene 1;Paddled boats\nEbene 3;Canoes\nEbene 0;Kites",
        "level,term\n1,Boats\n1.1,Paddled boats\n1.1.1,Canoes\n2,Kites",
        "level,code,term\n1,B,Boats\n1,K,Kites\n2,B1,Paddled boats\n3,B11,Canoes",
        "Level 1,Level 2,Level 3\nBoats,,\n,Paddled boats,\n,,Canoes\nKites,,",
        "Ebene 1;Ebene 2;Ebene 3;Notation\nBoats;;;B\nBoats;Paddled boats;Canoes;B11\nKites;;;K",
    ],
)
def test_a_table_draws_its_hierarchy(read, text):
    thesaurus = read(text)
    assert parents(thesaurus) == {"Canoes": "Paddled boats", "Paddled boats": "Boats"}
    assert (len(thesaurus.concepts), thesaurus.warnings) == (4, [])


def test_a_level_that_is_no_number_is_named(read):
    thesaurus = read("level,term\n1,Boats\nexpert,Canoes")
    assert not parents(thesaurus)
    assert "line 3" in thesaurus.warnings[0]


@pytest.mark.parametrize(
    "text", [sample("comma-synonyms.csv"), "term;synonyms\nBoat;ship, vessel", "\nBoot\n  BF Kahn, Jolle\n"]
)
def test_synonyms_listed_with_commas_get_a_warning(read, text):
    (warning,) = read(text).warnings
    assert "line 2" in warning
    assert "use ; or |" in warning


@pytest.mark.parametrize(
    "row",
    [
        "Verbrauchsabgabe;Steuer, indirekte",
        "Contemporary art;Art, Modern",
        "Levy;tax, indirect",
        "Clemens, Samuel;Twain, Mark",
        "Dichterfürst;Goethe, Johann Wolfgang, 1749-1832",
        "Glykol;1,2-Ethandiol",
        "MINT;Mathematik, Informatik und Technik",
        "Bank;Geldhaus (Kredit, Einlagen)",
    ],
)
def test_a_heading_with_a_comma_gets_none(read, row):
    assert read(f"term;synonyms\n{row}").warnings == []


@pytest.mark.parametrize(("language", "severity"), [("fr", "warning"), ("de", "error")])
def test_doubled_preferred_labels(read, language, severity):
    (finding,) = check_thesaurus(read(sample("two-french-labels.ttl").replace("@fr", f"@{language}")))
    assert (finding.code, finding.severity) == ("doubled-preferred-label", severity)
    assert f"({severity}, " in summarise([finding])[0]


def test_labels_encoded_twice(read):
    (line,) = summarise(check_thesaurus(read(sample("mojibake.ttl"))))
    assert "encoded twice: 2 (warning, double-encoding). “FÃ¤hre” is probably “Fähre”" in line
    assert check_thesaurus(read("term\nSÃO PAULO\nÂge\nÄ–Z\nÅÄÖ")) == []


def test_the_largest_scheme_gives_the_title(read):
    assert read(sample("two-schemes.ttl")).titles == {"en": "Harbour thesaurus"}
    scheme = ["http://www.w3.org/2004/02/skos/core#ConceptScheme"]
    items = [{"uri": f"urn:{name}", "type": scheme, "prefLabel": {"en": name}} for name in ("main", "other")]
    items.append({"uri": "urn:boat", "prefLabel": {"en": "Boat"}, "inScheme": [{"uri": "urn:main"}]})
    assert read(json.dumps(items)).titles == {"en": "main"}


@pytest.mark.parametrize("members", [":canoe", ":boat", ":boat, :kite, :canoe, :box-kite"])
def test_top_concepts_stand_beside_a_collection(read, members):
    thesaurus = read(sample("collection.ttl").replace("member :canoe", f"member {members}"))
    with closing(sqlite3.connect(":memory:")) as connection:
        write_browse_tables(connection, list(thesaurus.concepts.values()))
        tops = {uri.rpartition("/")[2] for (uri,) in connection.execute("SELECT uri FROM entry_points")}
    assert tops == {"new", "boat", "kite"}


ONE, TWO = sample("category-1.txt"), sample("category-2.txt")
BUOY = "Boje\n  SC 10\n  BF Seetonne\n"


@pytest.mark.parametrize(
    ("releases", "expected"),
    [
        ([ONE, TWO], {"Leuchtturm": "10", "Boje": "Boje"}),
        ([ONE, BUOY + ONE], {"Leuchtturm": "10", "Boje": "Boje"}),
        ([ONE, TWO, ONE, TWO], {"Leuchtturm": "10", "Boje": "Boje"}),
        ([TWO], {"Leuchtturm": "Leuchtturm", "Boje": "Boje"}),
        ([TWO, ONE], {"Leuchtturm": "Leuchtturm"}),
        ([ONE, BUOY + ONE.replace("10", "30")], {"Leuchtturm": "10", "Boje": "Boje"}),
        ([ONE, ONE.replace("Leuchtturm", "Feuerturm")], {"Feuerturm": "10"}),
        ([ONE, TWO[TWO.index("Schleuse") :]], {"Boje": "Boje"}),
    ],
)
def test_a_term_keeps_its_uri(read, releases, expected):
    earlier = []
    for text in releases:
        concepts = read(text, earlier).concepts
        earlier += concepts.values()
    uris = {concept.label("en"): uri.removeprefix("urn:t:") for uri, concept in concepts.items()}
    assert uris == {"Schleuse": "20", **expected}


def test_of_two_earlier_uris_the_one_used_last_is_kept(read):
    earlier = [concept for text in (ONE, TWO, ONE) for concept in read(text).concepts.values()]
    assert read(ONE, earlier).concepts["urn:t:10"].label("en") == "Leuchtturm"
