from xml.sax.saxutils import escape

import pytest

from opac_search.errors import InputError
from opac_search.records.model import Read, Rejected
from tests.records.formats.test_marc import xml as marc


def pica(identifier, title="Zoll"):
    return (
        f'<record><datafield tag="003@"><subfield code="0">{identifier}</subfield></datafield>'
        f'<datafield tag="021A"><subfield code="a">{title}</subfield></datafield></record>\n'
    )


pytestmark = pytest.mark.parametrize("record", [marc, pica])


def outline(entries):
    return "".join(entry.record.id if isinstance(entry, Read) else "-" for entry in entries)


@pytest.mark.parametrize("later", ["", "<!-- note -->"])
def test_an_unclosed_comment_swallows_no_records(read, record, later):
    assert outline(read(f"<c>{record(1)}{record(2, 'a <!-- b')}{record(3)}{later}{record(4)}</c>")) == "1-34"
    assert outline(read(f"<c>{record(1)}<!--{record(2)}{later}{record(3)}</c>")) == "123"
    assert outline(read(f"<c><!--{record(1)}{later}{record(2)}</c>")) == "12"


def test_a_reference_beyond_unicode_is_dropped(read, record):
    [entry] = read(record(1, "Zo&#x110000;l&#99999999999;l &#x1D11E;"))
    assert entry.record.title == "Zoll \U0001d11e"


@pytest.mark.parametrize("pack", [escape, "<![CDATA[{}]]>".format])
def test_sru_records_packed_as_strings(read, record, pack):
    records = ['<?xml version="1.0"?>' + record(number, "Zölle &amp; Steuern") for number in (1, 2)]
    body = "".join(f"<z:record><z:recordData>{pack(each)}</z:recordData></z:record>" for each in records)
    response = f'<z:response xmlns:z="http://www.loc.gov/zing/srw/">{body}</z:response>'
    assert [entry.record.title for entry in read(response)] == ["Zölle & Steuern"] * 2
    for missing in (13, 80):
        assert isinstance(read(response[:-missing])[-1], Rejected)


def test_an_unclosed_cdata_section_swallows_no_records(read, record):
    records = record(1) + record(2, "<![CDATA[a") + record(3) + record(4, "<![CDATA[</b>]]>")
    assert outline(read(f"<c>{records}</c>")) == "1-34"


def test_a_record_without_its_start_tag_is_rejected(read, record):
    headless = record(2).partition(">")[2]
    assert outline(read(f"<c>{record(1)}{headless}{record(3)}</c>")) == "1-3"


def test_too_much_xml_before_the_records_is_refused(read, record):
    with pytest.raises(InputError, match="200 kB of XML before a record"):
        read(f"<c><note>{'x' * 200_000}</note>{record(1)}</c>")
