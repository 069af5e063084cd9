import json

import pytest

from opac_search.records.model import Read, Record, Rejected

FORMS = [{"id": "1", "title": 'Öl "[{" \\'}, {"id": "2", "title": "„Maß“", "items": [{"barcode": 7}]}]
EXPECTED = [Read(Record("1", 'Öl "[{" \\')), Read(Record("2", "„Maß“", extra={"items": [{"barcode": 7}]}))]
MARC = {
    "leader": "00000nam a2200000 a 4500",
    "fields": [{"001": "7"}, {"245": {"ind1": "1", "ind2": "4", "subfields": [{"a": "Die Bank /"}]}}],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("indent", [None, 0, 2])
@pytest.mark.parametrize(
    "document",
    [
        FORMS,
        {"title": "Export", "records": FORMS, "next": {"page": 2}},
        {"header": {"fields": ["a"]}, "response": {"numFound": 2, "docs": FORMS}},
    ],
)
def test_lists_of_records(read, document, indent, encoding):
    assert read(json.dumps(document, indent=indent, ensure_ascii=False).encode(encoding)) == EXPECTED


def test_single_records_spread_over_lines(read):
    assert read("\n".join(json.dumps(form, indent=2) for form in FORMS)) == EXPECTED


@pytest.mark.parametrize("indent", [None, 2])
def test_an_empty_list_in_a_record_is_no_list_of_records(read, indent):
    text = json.dumps({"items": [], "id": "1", "title": "Zoll"}, indent=indent)
    assert read(text) == [Read(Record("1", "Zoll", extra={"items": []}))]


@pytest.mark.parametrize("text", ["[]", '{"records": []}'])
def test_an_empty_list(read, text):
    assert read(text) == []


def test_a_list_longer_than_a_chunk(read):
    forms = [{"id": str(number), "title": "ä]" * 300} for number in range(1000)]
    assert read(json.dumps(forms, ensure_ascii=False)) == [Read(Record(**form)) for form in forms]


@pytest.mark.parametrize("document", [FORMS, {"records": FORMS}])
@pytest.mark.parametrize("indent", [None, 1])
def test_every_cut_ends_in_a_rejection(read, document, indent):
    text = json.dumps(document, indent=indent)
    for length in range(5, len(text)):
        *before, last = read(text[:length])
        assert (type(last), before) == (Rejected, EXPECTED[: len(before)])


@pytest.mark.parametrize("bad", ["7", '{"id": "3"}', '{"id": "3", "title": "x\n}', '{"id" 3}', "}"])
def test_a_bad_element_is_rejected_alone(read, bad):
    first, rejected, second = read(f'{{"records": [{json.dumps(FORMS[0])},{bad},\n{json.dumps(FORMS[1])}]}}')
    assert ([first, second], rejected.position) == (EXPECTED, "line 1")


@pytest.mark.parametrize("text", [json.dumps(MARC), json.dumps([MARC]), json.dumps(MARC, indent=2)])
def test_marc_in_json(read, text):
    assert read(text) == [Read(Record("7", "Die Bank", "Bank", type="book"))]


def test_misshapen_marc_in_json_is_rejected(read):
    (rejected,) = read(json.dumps({**MARC, "fields": [{"245": {"subfields": "a"}}]}))
    assert "not MARC-in-JSON" in rejected.reason
