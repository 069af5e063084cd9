import pytest

from opac_search.records.formats import read_bytes, read_records
from opac_search.records.model import Read, Rejected
from opac_search.records.rejects import RejectedRecordFiles


def marc_xml(id):
    return (
        f"<m:record><m:leader>00000nam a2200000 a 4500</m:leader>"
        f'<m:controlfield tag="001">{id}</m:controlfield>'
        '<m:datafield tag="500"><m:subfield code="a">Öl</m:subfield></m:datafield></m:record>'
    )


def marc(id):
    return f"00060nam a2200049 a 4500001000200000500000800002\x1e{id}\x1e00\x1faÖl\x1e\x1d"


def pica_xml(id):
    return (
        f'<record><datafield tag="003@"><subfield code="0">{id}</subfield></datafield>'
        '<datafield tag="037A"><subfield code="a">Öl</subfield></datafield></record>'
    )


def dublin_core(id):
    return f"<oai_dc:dc><dc:identifier>{id}</dc:identifier><dc:rights>Öl</dc:rights></oai_dc:dc>"


def oai(id):
    header = f"<header><identifier>{id}</identifier></header>"
    return f"<record>{header}<metadata>{dublin_core(id)}</metadata></record>"


DC = 'xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/"'
OAI = f'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/" {DC}><ListRecords>'
# Two records without a title, and the replacement that mends them.
FAULTY = {
    "marcxml": (
        f'<m:c xmlns:m="http://www.loc.gov/MARC21/slim">{marc_xml(1)}{marc_xml(2)}</m:c>',
        "500",
        "245",
    ),
    "marc": (marc(1) + marc(2), "5000008", "2450008"),
    "json lines": ('{"id": 1, "name": "Öl"}\n{"id": 2, "name": "Öl"}', "name", "title"),
    "json": ('[{"id": 1,\n"name": "Öl"}, {"id": 2,\n"name": "Öl"}]', "name", "title"),
    "csv": ("Liste\nid;Titel;Jahr\n1;;Öl\n2;;Öl", ";;Öl", ";Öl;"),
    "tsv": ("id\tTitel\tJahr\n1\t\tÖl\n2\t\tÖl", "\t\tÖl", "\tÖl\t"),
    "plain pica": ("003@ $01\n037A $aÖl\n\n003@ $02\n037A $aÖl\n", "037A", "021A"),
    "pica": ("003@ \x1f01\x1e037A \x1faÖl\x1e\n003@ \x1f02\x1e037A \x1faÖl\x1e\n", "037A", "021A"),
    "pica xml": (f"<collection>{pica_xml(1)}{pica_xml(2)}</collection>", "037A", "021A"),
    "dublin core": (f"<list {DC}>{dublin_core(1)}{dublin_core(2)}</list>", "rights", "title"),
    "oai": (f"{OAI}{oai(1)}{oai(2)}</ListRecords></OAI-PMH>", "rights", "title"),
}


def kept(folder, *texts, name="dump"):
    rejects = RejectedRecordFiles(folder, "books")
    for text in texts:
        for entry in read_bytes(text.encode(), name):
            rejects.add(entry)
    return rejects.close()


@pytest.mark.parametrize(("text", "fault", "mend"), FAULTY.values(), ids=FAULTY)
def test_rejected_records_can_be_mended_and_added_again(tmp_path, text, fault, mend):
    reasons, records = kept(tmp_path, text)
    assert [
        line.startswith("dump, ") and "no title" in line for line in reasons.read_text().splitlines()
    ] == [True] * 2
    records.write_bytes(records.read_bytes().replace(fault.encode(), mend.encode()))
    entries = list(read_records(records))
    assert [type(entry) for entry in entries] == [Read, Read]
    assert [(entry.record.id, entry.record.title) for entry in entries] == [("1", "Öl"), ("2", "Öl")]


def test_each_format_and_each_header_has_its_own_file(tmp_path):
    texts = [text for text, _, _ in FAULTY.values()]
    _, *files = kept(tmp_path, *texts, "Titel,id\n,1\n,2\n")
    entries = [entry for file in files for entry in read_records(file)]
    assert ["no title" in entry.reason for entry in entries] == [True] * 2 * (len(texts) + 1)


def test_nothing_rejected_leaves_nothing(tmp_path):
    assert kept(tmp_path / "rejected") == list(tmp_path.iterdir()) == []


def test_the_same_rejections_add_no_copy_and_spare_a_mended_file(tmp_path):
    first = kept(tmp_path, '{"id": 1}\n{"id": 2}', name="monday")
    first[1].write_text("half mended")
    assert kept(tmp_path, '\n{"id": 2}\n{"id": 1}', name="tuesday") == first
    other = kept(tmp_path, '{"id": 3}')
    assert (first[1].read_text(), len(set(tmp_path.iterdir()))) == ("half mended", len(first + other))


def test_a_rejection_without_a_record_has_only_its_reason(tmp_path):
    rejects = RejectedRecordFiles(tmp_path, "books")
    rejects.add(Rejected("dump", "line 9", "the file breaks off"))
    assert [path.read_text() for path in rejects.close()] == ["dump, line 9: the file breaks off\n"]
