import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.errors import InputError, ParameterError
from opac_search.records.formats.json.fast_path import read_if_tidy
from opac_search.records.json_form import as_json, from_json
from opac_search.records.model import Notation, Read, Record, Subject
from opac_search.records.values import MAX_RECORD_BYTES, check_source_name
from opac_search.text.cleaning import clean

GOOD = b'{"id": "1", "title": "Zoll"}\n'


def line(**fields):
    return json.dumps({"id": "1", "title": "Zoll", **fields})


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"id": 42.0}, {"id": "42"}),
        ({"title": " O\u0308l\n preis\ud835"}, {"title": "Öl preis"}),
        ({"authors": ["Mu\u0308ller ", ""], "publisher": ""}, {"authors": ("Müller",)}),
        ({"year": "o.J."}, {}),
        ({"year": "[ca. 1998]"}, {"year": 1998}),
        ({"year": "c2004"}, {"year": 2004}),
        ({"year": "1990-1995"}, {"year": 1990}),
        ({"year": 10**30}, {}),
        ({"year": -1}, {}),
        ({"year": float("nan"), "authors": None, "subjects": [None, {}]}, {}),
        *[({"language": code}, {"language": "de"}) for code in ("ger", "deu", "de-DE", "DE", "Deutsch")],
        ({"language": "und"}, {}),
        ({"authors": "Muster, Eva; Doe, J."}, {"authors": ("Muster, Eva", "Doe, J.")}),
        ({"isbn": ["1", 2]}, {"isbn": "1", "other_isbns": ("2",)}),
        ({"url": ["a", "b"]}, {"url": "a", "extra": {"url": ["a", "b"]}}),
        ({"subjects": ["Zoll", "http://x/1"]}, {"subjects": (Subject(label="Zoll"), Subject("http://x/1"))}),
        ({"notations": [{"scheme": "DDC", "notation": "331"}]}, {"notations": (Notation("ddc", "331"),)}),
        ({"shelf": [1], "source": "Die Zeit"}, {"extra": {"shelf": [1], "source": "Die Zeit"}}),
        *[
            ({"title": title}, {"title": "Die Bank", "sort_title": "Bank"})
            for title in ("\x98Die\x9c Bank", "<<Die>> Bank", "Die @Bank", "¬Die¬ Bank")
        ],
        ({"title": "Follow @bank"}, {"title": "Follow @bank"}),
    ],
)
def test_values_are_made_sense_of(read, given, expected):
    assert read(line(**given)) == [Read(Record(**{"id": "1", "title": "Zoll", **expected}))]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (b'{"title": "x"}', "no id"),
        (b'{"id": "2", "title": " "}', "no title"),
        (line(id="ä" * 251).encode(), "longer than 500"),
        (line(authors=[{"a": 1}]).encode(), '"authors" must be text'),
        (line(subjects=[{"name": "x"}]).encode(), '"subjects" must'),
        (line(notations=["331"]).encode(), '"notations" must'),
        (b'{"id": "2", "title": "Z\xf6lle f\xc3\xbcr"}', "not UTF-8"),
        (b'{"id": "2", "tit', "not valid JSON"),
        (b"[1, 2]", "JSON object"),
        (b'{"id": "2", "title": "x", "x": ' + b"[" * 60 + b"]" * 60 + b"}", "nested"),
        pytest.param(b'{"x": ' + b"[" * 100_000, "nested", id="deep"),
    ],
)
def test_a_bad_line_is_rejected_alone(read, bad, reason):
    first, good, second = read(bad + b"\n" + GOOD + b"\n" + bad)
    assert good.record.id == "1"
    assert (first.position, second.position, second.raw) == ("line 1", "line 4", bad)
    assert reason in first.reason


def test_an_oversized_line_is_rejected_alone(read):
    rejected, good = read(line(abstract="x" * 2 * MAX_RECORD_BYTES).encode() + b"\n" + GOOD)
    assert ("10 MB" in rejected.reason, good.record.id) == (True, "1")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    text = line_end.join(["", '{"id": "1", "title": "Öl"}', " ", '{"id": "2", "title": "Maß"}'])
    assert [entry.record.title for entry in read(text.encode(encoding))] == ["Öl", "Maß"]


def test_an_empty_file_has_no_entries(read):
    assert read(b"") == read(b"\xef\xbb\xbf \r\n") == []


@pytest.mark.parametrize("content", ["a,b\n1,x", "<html></html>", "\0\1\2"])
def test_other_formats_are_refused(read, content):
    with pytest.raises(InputError, match="no records in a known format"):
        read(content)


@pytest.mark.parametrize("name", ["", "-a", "a/b", "a\n", "ä", "a" * 65])
def test_bad_source_names(name):
    with pytest.raises(ParameterError, match=r"^source: "):
        check_source_name(name)


texts = (st.text(max_size=12) | st.sampled_from(["Die @Bank", "<<A>> b", "a; b", "http://x"])).map(clean)
texts = texts.filter(lambda text: text and clean(text) == text)
keys = st.sampled_from(["source", "extra", "title", "url"]) | st.text(max_size=4)
values = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.just("zbw") | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=2),
    max_leaves=4,
)
records = st.builds(
    Record,
    id=texts,
    title=texts,
    sort_title=st.none() | texts,
    authors=st.lists(texts, max_size=2).map(tuple),
    abstract=st.none() | texts,
    year=st.none() | st.integers(0, 9999),
    language=st.sampled_from([None, "de", "tl", "gmh"]),
    isbn=st.none() | texts,
    other_isbns=st.lists(texts, max_size=2).map(tuple),
    subjects=st.lists(st.builds(Subject, st.none() | texts, texts), max_size=2).map(tuple),
    notations=st.lists(st.builds(Notation, st.just("ddc"), texts), max_size=2).map(tuple),
    extra=st.dictionaries(keys, values, max_size=3),
).filter(lambda record: record.sort_title != record.title)


@given(records, st.sampled_from([None, "default", "e-books.2"]))
def test_the_json_form_reads_back_equal(read, record, source):
    assert read(json.dumps(as_json(record, source))) == [Read(record, source)]


@pytest.mark.parametrize("extra", [{"source": "zbw"}, {"extra": 1}, {"extra": {"source": "a"}, "source": 1}])
@pytest.mark.parametrize("source", [None, "default"])
def test_extras_with_taken_names_survive(read, extra, source):
    record = Record("1", "Zoll", extra=extra)
    assert read(json.dumps(as_json(record, source))) == [Read(record, source)]


@pytest.mark.parametrize(
    "text", ["de", "ger", "", " a", "a ", "a\nb", "A", "o\u0308", "Die @Bank", "Zoll", None]
)
def test_the_shortcut_agrees_with_the_long_way(text):
    forms = [{key: text} for key in (*Record.__struct_fields__, "source", "shelf")]
    forms += [{key: [text]} for key in ("authors", "other_titles", "other_isbns")]
    forms += [{"subjects": [{"uri": text}]}, {"subjects": [{"uri": "u", "label": text}]}, {"extra": {}}]
    forms += [{"notations": [{"scheme": text, "notation": "1"}]}]
    lines = [line(**form).encode() for form in forms]
    quick = {raw: entry for raw in lines if (entry := read_if_tidy(raw))}
    assert quick
    assert quick == {raw: from_json(json.loads(raw)) for raw in quick}
