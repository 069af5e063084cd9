import shutil

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import InputError, ParameterError
from opac_search.storage.encoding import decode_legacy_text
from opac_search.thesaurus.model import Label
from opac_search.thesaurus.readers import table, tagged, thema
from opac_search.thesaurus.readers.labels import MINTED
from opac_search.thesaurus.readers.source_files import SourceFile


def read(reader, *texts, language="de", **options):
    documents = [SourceFile(f"list{number}", text) for number, text in enumerate(texts)]
    assert all(map(reader.recognises, documents))
    return reader.read(documents, language, **options)


def concept(thesaurus, key):
    return thesaurus.concepts[MINTED + key]


def labels(thesaurus, key, kind="alternative"):
    return {(label.text, label.language) for label in concept(thesaurus, key).labels if label.kind == kind}


@pytest.mark.parametrize(
    "text",
    [
        "Hafen\n  BF Port\n  BF Reede\n  OB Anlage\n\nAnlage\n",
        "Hafen\nBF: Port; Reede\nOB: Anlage\nAnlage\n",
        "Hafen\r\n\tBF\tPort\r\n\t\tReede\r\n\tOB\tAnlage\r\nAnlage",
        "Hafen\n\nBF Port\n\nBF Reede\n\nOB Anlage\n\nAnlage\n",
        "Hafen\nUF   Port\n     Reede\nBT1  Anlage\n\nAnlage\n",
        "Hafen\n  ob: Anlage\nAnlage\nPort BS Hafen\nReede\n  USE Hafen\n",
        "Hafen BF Port; Reede OB Anlage\nAnlage\n",
    ],
)
def test_tagged_layouts_give_one_thesaurus(text):
    thesaurus = read(tagged, text)
    assert (len(thesaurus.concepts), thesaurus.warnings) == (2, [])
    assert labels(thesaurus, "Hafen") == {("Port", "de"), ("Reede", "de")}
    assert concept(thesaurus, "Hafen").broader == (MINTED + "Anlage",)


@pytest.mark.parametrize("use", ["BS Hafen + Zoll", "BK Hafen\n  BK Zoll", "USE Hafen\n      AND Zoll"])
def test_joined_targets_are_a_combination(use):
    thesaurus = read(tagged, f"Hafen\nZoll\nHafenzoll\n  {use}\n")
    assert [each.parts for each in thesaurus.combinations] == [(MINTED + "Hafen", MINTED + "Zoll")]
    assert not labels(thesaurus, "Hafen")


def test_an_ambiguous_non_descriptor_labels_each_target():
    thesaurus = read(tagged, "Burg\nRiegel\nSchloss\n  BS Burg\n  BS Riegel\n")
    assert labels(thesaurus, "Burg") == labels(thesaurus, "Riegel") == {("Schloss", "de")}


def test_a_term_may_start_like_a_tag_and_a_note_may_wrap():
    thesaurus = read(tagged, "Euro\n  SN Geld;\n     auch bar\nUS Dollar\n  RT Euro\n")
    assert concept(thesaurus, "US%20Dollar").related == (MINTED + "Euro",)
    assert concept(thesaurus, "Euro").notes[0].text == "Geld; auch bar"


def test_findex_lists_are_joined_by_notation():
    german = "Gründung 07\nPfahlgründung 07.010.2\n  BF Pfahlrost\n"
    thesaurus = read(tagged, german, "07 footing\n07.010.2 piling\n", language="")
    assert labels(thesaurus, "07.010.2", "preferred") == {("Pfahlgründung", "de"), ("piling", "en")}
    assert concept(thesaurus, "07.010.2").broader == (MINTED + "07",)


def test_findex_on_one_line():
    thesaurus = read(tagged, "Dachdeckung 03.020.1 BF Dachhaut; roofing 03.020.1;\n", language="")
    assert labels(thesaurus, "03.020.1", "preferred") == {("Dachdeckung", "de"), ("roofing", "en")}
    assert labels(thesaurus, "03.020.1") == {("Dachhaut", "de")}


def test_tccs_has_german_terms_and_wholes():
    thesaurus = read(tagged, "rafters DT Sparren\n  WT roofs\nroofs\n", language="")
    assert labels(thesaurus, "rafters", "preferred") == {("rafters", "en"), ("Sparren", "de")}
    assert concept(thesaurus, "rafters").broader == (MINTED + "roofs",)


@pytest.mark.parametrize(
    "text", ["Anlage\nHafen\n  BF Port\n  XY Anlage\n", "Anlage\n\nHafen\nXY Anlage\nBF Port"]
)
def test_an_unknown_tag_is_reported_until_it_is_declared(text):
    assert "line 4: left out the unknown tag XY" in read(tagged, text).warnings[0]
    assert concept(read(tagged, text, tags={"XY": "BT"}), "Hafen").broader == (MINTED + "Anlage",)
    with pytest.raises(ParameterError, match=r"^tag: "):
        read(tagged, text, tags={"XY": "sideways"})


@pytest.mark.parametrize("encoding", ["cp850", "cp437", "cp1252", "utf-8", "utf-16"])
def test_encodings(encoding):
    assert decode_legacy_text("Ölstraße\n  BF Größe\n".encode(encoding), "list") == "Ölstraße\n  BF Größe\n"


@pytest.mark.parametrize("delimiter", ";\t,")
@pytest.mark.parametrize("link", ["Anlage", "7", "A.1"])
def test_a_table_links_by_label_id_or_notation(delimiter, link):
    text = "Unsere Liste\n\nID;Notation;Deskriptor;Englisch;Synonyme;Oberbegriff;Farbe\n7;A.1;Anlage\n"
    text += f"8;A.2;Hafen;harbour;Port|Reede;{link};rot\n"
    thesaurus = read(table, text.replace(";", delimiter), language="")
    assert labels(thesaurus, "8", "preferred") == {("Hafen", "de"), ("harbour", "en")}
    assert labels(thesaurus, "8") == {("Port", "de"), ("Reede", "de")}
    assert concept(thesaurus, "8").broader == (MINTED + "7",)
    assert thesaurus.warnings == ['list0, line 3: left out the unknown column "Farbe".']


def test_a_table_keeps_its_uris():
    thesaurus = read(table, "URI,prefLabel@en-GB\nhttp://example.org/1,quay\n")
    assert thesaurus.concepts["http://example.org/1"].labels == (Label("quay", "en"),)


def test_a_row_with_too_many_cells_is_refused():
    with pytest.raises(InputError, match="line 2"):
        read(table, "Deskriptor,Synonyme\nHafen,Port,Reede\n")


def test_thema():
    thesaurus = read(
        thema,
        """<?xml version="1.0"?><!DOCTYPE thema SYSTEM "absent.dtd">
        <thema id="t" lang="de"><title>Küste</title>
        <concept id="Wort" hidden="yes"><title>Tide</title></concept>
        <concept id="Flut"><title ref="Wort" qualifier="hoch"/><abbrev>HW</abbrev>
          <title lang="en">flood</title><antonym ref="Ebbe"/></concept>
        <concept id="Ebbe"/>
        <concept id="Meer"><subcons><term ref="Ebbe"/></subcons><synonym ref="See"/></concept>
        <concept id="See"><synonym ref="Meer"/></concept>
        <concept id="Ozean"><prefere ref="Meer"/></concept>
        <concept id="Meeresflut"><prefere ref="Meer Flut"/></concept></thema>""",
    )
    assert set(thesaurus.concepts) == {MINTED + key for key in ("Flut", "Ebbe", "See")}
    assert labels(thesaurus, "Flut", "preferred") == {("Tide (hoch)", "de"), ("flood", "en")}
    assert labels(thesaurus, "Flut") == {("HW", "de")}
    assert labels(thesaurus, "See") == {("Meer", "de"), ("Ozean", "de")}
    assert concept(thesaurus, "See").narrower == (MINTED + "Ebbe",)
    assert thesaurus.combinations[0].parts == (MINTED + "See", MINTED + "Flut")
    assert thesaurus.titles == {"de": "Küste"}
    assert "line 5: left out <antonym>" in thesaurus.warnings[0]


def test_thema_reads_no_entity(tmp_path):
    (tmp_path / "word").write_text("Hafen")
    doctype = f'<!DOCTYPE thema [<!ENTITY e SYSTEM "{(tmp_path / "word").as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        read(thema, doctype + '<thema id="t"><concept id="a"><title>&e;</title></concept></thema>')


def texts(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=30).map("".join)


def check_any_input(reader, text):
    document = SourceFile("list", text)
    reader.recognises(document)
    try:
        thesaurus = reader.read([document], "")
    except InputError as error:
        problem = str(error)
    else:
        for each in thesaurus.concepts.values():
            assert {*each.broader, *each.narrower, *each.related} <= set(thesaurus.concepts)
        return
    assert problem.startswith("list, line ")


@given(texts("\n", "\n  ", "BS ", "BK ", "OB:", "XY\t", "a", "b", " + ", ";", " 1.2", " DT ", "NO "))
def test_any_tagged_text(text):
    check_any_input(tagged, text)


@given(texts("\n", "\r", ";", '"', "a", "b", "|", " + ", "http://example.org/"))
def test_any_table(text):
    check_any_input(table, "Deskriptor;URI;Oberbegriff;USE\n" + text)


TAGS = st.sampled_from(["prefere", "synonym", "preferredBy", "subcon", "title", "antonym"])
CHILDREN = st.lists(
    st.builds('<{} ref="{}"/>'.format, TAGS, st.sampled_from(["a", "b", "c", "a b", "x", ""]))
)


@given(st.tuples(CHILDREN, CHILDREN, CHILDREN), st.sampled_from(["", "", "<", "&x;"]))
def test_any_thema(children, damage):
    body = "".join(f'<concept id="{k}">{"".join(c)}</concept>' for k, c in zip("abc", children, strict=True))
    check_any_input(thema, f'<thema id="t">{body}{damage}</thema>')


def test_a_dos_list_with_a_declared_tag_is_added_and_can_be_compiled_again(tmp_path):
    path = tmp_path / "LISTE.TXT"
    path.write_bytes("Wärmedämmung\r\n  XY Wärmeschutz\r\n  OB Bauphysik\r\n\x1a".encode("cp850"))
    home = ["--home", str(tmp_path / "home")]
    added = CliRunner().invoke(
        main, [*home, "thesaurus", "add", "bau", str(path), "--language", "de", "--tag", "XY=BF"]
    )
    assert added.exit_code == 0, added.output
    shutil.rmtree(tmp_path / "home" / "lexicon")
    with AdminCatalogue(tmp_path / "home") as catalogue:
        [spotted] = catalogue.search("Wärmeschutz").concepts
    assert (spotted.label, spotted.uri.startswith("urn:opac-search:bau:")) == ("Wärmedämmung", True)


def test_targets_joined_by_oder_are_alternatives():
    thesaurus = read(
        tagged, "Erhebung\n  BS Aufstand ODER Umfrage\n\nAufstand\n  OB Konflikt\n\nUmfrage\n  OB Methode\n"
    )
    assert all(("Erhebung", "de") in labels(thesaurus, key) for key in ("Aufstand", "Umfrage"))
    assert len(thesaurus.concepts) == 4


def test_a_hidden_thema_concept_does_not_cut_the_hierarchy():
    thesaurus = read(
        thema,
        """<thema id="t"><concept id="m"><title>Möbel</title></concept>
        <concept id="x" hidden="yes"><title>Geheim</title><supcon ref="m"/><subcon ref="s"/></concept>
        <concept id="s"><title>Stuhl</title></concept></thema>""",
    )
    assert concept(thesaurus, "s").broader == (MINTED + "m",)
