from collections import Counter

import pytest

from opac_search.errors import InputError
from opac_search.records.formats import read_records
from opac_search.records.model import Deleted, Notation, Read, Rejected, Skipped

DC = '<dc xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{}</dc:title></dc>'
MARC = (
    '<m:record><m:leader>00000nam a2200000 c 4500</m:leader><m:controlfield tag="001">7</m:controlfield>'
    '<m:datafield tag="245" ind1="0" ind2="0"><m:subfield code="a">Zölle</m:subfield></m:datafield>'
    "</m:record>"
)
PICA = (
    '<record xmlns="info:srw/schema/5/picaXML-v1.0"><datafield tag="003@"><subfield code="0">7</subfield>'
    '</datafield><datafield tag="021A"><subfield code="a">Zölle</subfield></datafield></record>'
)


def record(identifier, payload):
    header = f"<header><identifier>{identifier}</identifier></header>"
    return f"<record>{header}<metadata>{payload}</metadata></record>\n"


def response(*records):
    namespaces = 'xmlns="http://www.openarchives.org/OAI/2.0/" xmlns:m="info:lc/xmlns/marcxchange-v1"'
    return f"<OAI-PMH {namespaces}><ListRecords>\n{''.join(records)}</ListRecords></OAI-PMH>\n"


def titles(entries):
    return [(entry.record.id, entry.record.title) for entry in entries]


@pytest.mark.parametrize(("payload", "id"), [(DC.format("Zölle"), "oai:x:1"), (MARC, "7"), (PICA, "7")])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_each_payload_is_read(read, payload, id, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + response(record("oai:x:1", payload))
    assert titles(read(text.encode(encoding))) == [(id, "Zölle")]


def test_joined_pages_with_a_deletion_a_comment_and_cdata(read):
    gone = '<record><header status="deleted"><identifier> oai:x:2 </identifier></header></record>'
    hidden = f"<!-- {record('oai:x:3', DC.format('Hidden'))} -->"
    quoted = record("oai:x:4", DC.format("<![CDATA[<record><header> & <!--]]>"))
    first, second = read(response(gone, hidden) + response(quoted))
    assert (first, titles([second])) == (Deleted("oai:x:2"), [("oai:x:4", "<record><header> & <!--")])


@pytest.mark.parametrize(
    ("payload", "reason"),
    [("", "no metadata"), ("<mods><title>Zoll</title></mods>", "<mods>"), (DC.format(" "), "no title")],
)
def test_an_unusable_record_is_rejected_under_its_identifier(read, payload, reason):
    bad, good = read(response(record("oai:x:1", payload), record("oai:x:2", MARC)))
    assert (bad.position, type(good)) == ("oai:x:1", Read) and reason in bad.reason


def test_a_rejected_record_can_be_mended_and_added_again(read):
    [rejected] = read(response(record("oai:x:1", MARC.replace("Zölle", "<Zölle"))))
    assert titles(read(rejected.raw.replace(b"<Z", b"Z"))) == [("7", "Zölle")]


def test_a_cut_anywhere_after_the_first_record_is_reported(read):
    whole = response(record("oai:x:1", MARC), record("oai:x:2", MARC)).strip()
    for length in range(whole.index("</metadata>") + 21, len(whole) - 1, 7):
        entries = read(whole[:length])
        assert (type(entries[0]), type(entries[-1])) == (Read, Rejected), whole[:length]


def test_responses_without_records(read):
    assert read('<OAI-PMH><error code="noRecordsMatch"/></OAI-PMH>') == read(response()) == []
    with pytest.raises(InputError, match="badResumptionToken"):
        read('<OAI-PMH><error code="badResumptionToken"/></OAI-PMH>')
    with pytest.raises(InputError, match="ListRecords"):
        read("<OAI-PMH><Identify/></OAI-PMH>")


def test_real_responses(shared_data):
    def entries(name):
        return list(read_records(shared_data / "exchange" / "oai" / f"{name}.xml"))

    assert Counter(map(type, entries("zenodo-listrecords-dc"))) == {Read: 50}
    assert set(map(type, entries("bibsys-listrecords-marcxchange"))) == {Read, Skipped}
    assert [type(entry) for entry in entries("mit-listrecords-deleted")] == [Deleted]
    assert "<p>" not in entries("zenodo-chain-1")[0].record.abstract
    paper = entries("econstor-100000")[0].record
    assert (paper.year, paper.language, paper.type) == (2014, "en", "article")
    assert {Notation("jel", "E58"), Notation("ddc", "330")} < set(paper.notations)
