"""Files and servers' answers past a limit."""

import bz2
import gzip
import lzma
import random
import zipfile
from dataclasses import replace

import pytest

from opac_search import limits
from opac_search.errors import InputError
from opac_search.limits import MAX_NESTING, MAX_WHOLE_BYTES
from opac_search.records.formats import read_bytes
from opac_search.records.formats.splitting import streams
from opac_search.records.values import MAX_RECORD_BYTES
from opac_search.storage.files import read_whole
from opac_search.thesaurus.readers import read_thesaurus
from tests.builders import PREFIXES, concept
from tests.oai_server import Answer, OaiServer
from tests.records.formats.test_archives import tar_of

MARC = (
    '<record><controlfield tag="001">{id}</controlfield>'
    '<datafield tag="245"><subfield code="a">{title}</subfield></datafield></record>\n'
)
PICA = (
    '<record><datafield tag="003@"><subfield code="0">{id}</subfield></datafield>'
    '<datafield tag="021A"><subfield code="a">{title}</subfield></datafield></record>\n'
)
DC = (
    '<oai_dc:dc xmlns:oai_dc="urn:o" xmlns:dc="http://purl.org/dc/elements/1.1/">'
    "<dc:identifier>{id}</dc:identifier><dc:title>{title}</dc:title></oai_dc:dc>\n"
)
OAI = f"<record><header><identifier>{{id}}</identifier></header><metadata>{DC}</metadata></record>"
XML = {"MARCXML": MARC, "PICA XML": PICA, "Dublin Core": DC, "OAI-PMH": OAI}
# What comes before the records, one record, and what comes after them.
FORMATS = {name: ("<all>", record, "</all>") for name, record in XML.items()} | {
    "JSON Lines": ("", '{{"id": {id}, "title": "{title}"}}\n', ""),
    "JSON": ("[", '{{"id": {id}, "title": "{title}"}},\n', "]"),
    "table": ("id,title\n", '{id},"{title}"\n', ""),
    "PICA": ("", "003@ $0{id}\n021A $a{title}\n\n", ""),
}
RDF = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/">{}</r:RDF>'
LAUGHS = "".join(f'<!ENTITY a{level + 1} "{f"&a{level};" * 10}">' for level in range(10))
LAUGHS = f'<!DOCTYPE all [<!ENTITY a0 "ha">{LAUGHS}]>'
DEEP = 50_000
NESTED = {
    "RDF/XML": RDF.format("<r:Description><a>" * DEEP + "</a></r:Description>" * DEEP),
    "JSON-LD": '{"@id": "urn:a", ' + '"urn:p": {' * DEEP + "}" * (DEEP + 1),
    "Turtle": PREFIXES + ":a :p " + "<<( :a :p # >>\n" * DEEP + ":b" + " )>>" * DEEP + ".",
    "JSKOS": '{"uri": "urn:a", "prefLabel": {"de": "]}"}, "narrower": [' * DEEP + "]}" * DEEP,
    "Zthes": "<term><termName>a</termName>" + "<a>" * DEEP + "</a>" * DEEP + "</term>",
    "Thema": "<thema>" + "<a>" * DEEP + "</a>" * DEEP + "</thema>",
}


@pytest.fixture
def file_of(tmp_path):
    def write(content):
        (path := tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="module")
def bomb():
    """10 GB of line ends in 10 MB."""
    return gzip.compress(b"\n" * 10_000_000) * 1000


def three_records(name, middle_title):
    before, record, after = FORMATS[name]
    titles = enumerate(["Zoll", middle_title, "Lohn"], 1)
    return before + "".join(record.format(id=id, title=title) for id, title in titles) + after


@pytest.mark.parametrize("name", FORMATS)
def test_a_record_that_is_too_large_is_rejected_alone(capped, file_of, name):
    first, rejection, last = capped("records", file_of(three_records(name, "x" * 25_000_000)))
    assert (first, last) == ("1", "3")
    assert rejection.endswith("the record is larger than 10 MB")


@pytest.mark.parametrize("name", ["JSON", "table"])
def test_lines_are_counted_past_a_record_that_is_too_large(name):
    lines = 3 * MAX_RECORD_BYTES // 1000
    text = three_records(name, ("x" * 999 + "\n") * lines).replace("Lohn", "")
    if name == "JSON":
        text = text.replace("x\n", 'x",\n"')
    first, large, untitled = read_bytes(text.encode(), "file")
    assert (first.record.id, large.reason) == ("1", "the record is larger than 10 MB")
    assert untitled.position == f"line {lines + (3 if name == 'JSON' else 4)}"


@pytest.mark.parametrize("size", range(1, 12))
def test_json_may_be_cut_into_chunks_anywhere(monkeypatch, size):
    monkeypatch.setattr(streams, "_CHUNK_BYTES", size)
    entries = read_bytes(three_records("JSON", r"a \\\" }] \\").encode(), "file")
    assert [entry.record.title for entry in entries] == ["Zoll", 'a \\" }] \\', "Lohn"]


@pytest.mark.parametrize("name", [*XML, "JSON", "JSON Lines"])
def test_a_record_that_is_too_deep_is_rejected_alone(capped, file_of, name):
    title = "<a>" * DEEP + "</a>" * DEEP if name in XML else f'T", "x": {"[" * DEEP}{"]" * DEEP}, "y": "'
    first, rejection, last = capped("records", file_of(three_records(name, title)))
    assert (first, last) == ("1", "3")
    assert f"nested more than {MAX_NESTING if name in XML else 50} levels deep" in rejection


@pytest.mark.parametrize("name", ["MARCXML", "OAI-PMH"])
def test_what_precedes_xml_records_is_bounded(capped, file_of, name):
    first, rejection, last = capped("records", file_of(LAUGHS + three_records(name, "&a10;")))
    assert (first, last) == ("1", "3")
    assert "entities expand beyond the limit" in rejection
    long = f'<!DOCTYPE all [<!ENTITY a "{"x" * 210_000}">]>' + three_records(name, "T")
    with pytest.raises(InputError, match="200 kB"):
        list(read_bytes(long.encode(), "file"))


@pytest.mark.parametrize("name", NESTED)
def test_a_thesaurus_that_is_too_deep_is_refused(capped, file_of, name):
    assert "nested more than 256 levels deep" in capped("thesaurus", file_of(NESTED[name]))


def test_brackets_in_a_label_are_no_nesting(file_of):
    turtle = PREFIXES + concept("a", "<<Die " * 1000)
    json_ld = '{"@id": "urn:a", "@type": "%sConcept", "%sprefLabel": "%s"}'
    json_ld %= (*["http://www.w3.org/2004/02/skos/core#"] * 2, '[{\\"' * 1000)
    for text in (turtle, json_ld):
        assert len(read_thesaurus([file_of(text)]).concepts) == 1


def test_a_mapping_that_is_too_deep_is_rejected_alone(capped, file_of):
    line = '{"from": {"memberSet": [{"uri": "urn:a"}]}, "to": {"memberSet": [{"uri": "urn:b"}]}, "x": %s}\n'
    [rejection] = capped("mappings", file_of(line % 1 + line % ("[" * DEEP + "]" * DEEP) + line % 1))
    assert rejection.endswith("line 2: the mapping is nested more than 256 levels deep")


def test_entities_that_multiply_are_refused_though_unused(capped, file_of):
    assert "1,000,000 characters" in capped("thesaurus", file_of(LAUGHS + RDF.format("")))


@pytest.mark.parametrize("reader", ["records", "thesaurus", "mappings"])
def test_a_gzip_bomb_is_refused(capped, file_of, bomb, reader):
    assert "more than 200 times its size" in capped(reader, file_of(bomb))


@pytest.mark.parametrize("inside", ["many files", "gzip", "bzip2"])
def test_a_zip_bomb_is_refused(capped, tmp_path, bomb, inside):
    members = {"many files": [b"\n" * 10_000_000] * 12, "gzip": [bomb], "bzip2": [b"\n"]}[inside]
    method = zipfile.ZIP_BZIP2 if inside == "bzip2" else zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(path := tmp_path / "file.zip", "w", method) as archive:
        for number, member in enumerate(members):
            archive.writestr(str(number), member)
    assert ("Unpack it first" if inside == "bzip2" else "200 times") in capped("streamed_bytes", path)


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, gzip.compress])
def test_other_bombs_are_refused_alone_and_as_many_files_in_a_tar_archive(file_of, pack):
    packed = pack(b"\n" * 1_000_000)
    for content in (packed * 60, gzip.compress(tar_of({str(number): packed for number in range(60)}))):
        with pytest.raises(InputError, match="200 times"):
            list(read_whole(file_of(content)))


def test_a_dump_that_is_streamed_may_be_larger_than_memory(capped, file_of):
    block = random.Random(0).randbytes(10_000) * 100
    path = file_of(gzip.compress(block) * 1100)
    assert capped("streamed_bytes", path) == 1100 * len(block) > MAX_WHOLE_BYTES


def test_a_file_that_is_read_whole_is_bounded(capped, tmp_path):
    with (path := tmp_path / "sparse").open("wb") as file:
        file.truncate(MAX_WHOLE_BYTES + 1)
    assert "more than 1 GB" in capped("thesaurus", path)


def test_the_files_of_an_archive_count_together(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_WHOLE_BYTES", 1000)
    with zipfile.ZipFile(path := tmp_path / "file.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a", "x" * 600)
        archive.writestr("b", "x" * 600)
    members = read_whole(path)
    assert next(members)[1] == b"x" * 600
    with pytest.raises(InputError, match="read into memory"):
        next(members)


@pytest.fixture(scope="module")
def packed_zeros():
    """One gzip stream of 350 MB, as HTTP clients stop after the first."""
    return gzip.compress(bytes(350_000_000), 4)


@pytest.mark.parametrize(
    ("reader", "layers", "refusal"),
    [
        ("harvest", 1, "more than 200 MB"),
        ("thesaurus", 1, "more than 200 times"),
        ("harvest", 2, "one layer of gzip"),
        ("thesaurus", 2, "one layer of gzip"),
    ],
)
def test_a_bomb_from_a_server_is_refused(capped, packed_zeros, reader, layers, refusal):
    body = gzip.compress(packed_zeros) if layers == 2 else packed_zeros
    with OaiServer() as server:
        server.fail(lambda _: Answer(body, headers={"Content-Encoding": ", ".join(["gzip"] * layers)}))
        assert refusal in capped(reader, f"{server.url}?verb=ListRecords")


def test_a_harvest_survives_a_bomb_in_a_redirect_and_a_record_that_is_too_large(capped, packed_zeros):
    with OaiServer(page_size=3) as server:
        for key, title in enumerate(["Zoll", "x" * MAX_RECORD_BYTES, "Lohn"], 1):
            server.put(str(key), title)
        headers = {"Content-Encoding": "gzip", "Location": "/oai?verb=ListRecords&metadataPrefix=marcxml"}
        server.fail(lambda answer: replace(answer, body=packed_zeros, status=302, headers=headers))
        assert capped("harvest", server.url) == ["read", "the record is larger than 10 MB", "read"]
