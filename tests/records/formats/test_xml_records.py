import pytest

from opac_search.records.formats.splitting.xml_records import RecordElement, XmlSplitter


def split(data, **options):
    splitter = XmlSplitter(RecordElement("book", **options), "file")
    return list(splitter.records([data])), splitter.truncation()


def test_the_name_of_an_element_gives_each_record_with_its_bytes_and_namespace():
    [first, second], truncation = split(
        b'<books xmlns:s="urn:s">\n<s:book>1</s:book>\n<book>2</book></books>'
    )
    assert (first.line, first.raw, first.parsed().tag) == (2, b"<s:book>1</s:book>", "{urn:s}book")
    assert (second.line, second.parsed().text, truncation) == (3, "2", None)


def test_a_wrapper_that_is_left_open_is_reported_at_the_last_line():
    assert split(b"<books>\n<book>1\n</book>\n")[1].position == "line 4"


@pytest.mark.parametrize("mark", [b"<!--", b"<![CDATA["])
def test_a_mark_that_is_never_closed_hides_no_later_record(mark):
    records, _ = split(b"<books><book>%b</book><book>a & b</book></books>" % mark, repair=True)
    assert records[1].parsed().text == "a & b"
