from xml.sax.saxutils import escape

import pytest

from opac_search.records.model import Contributor, Host, Link, Notation, Read, Record, Rejected, Subject
from tests.records.samples import sample_records

NAMESPACES = (
    'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:t="http://purl.org/dc/terms/" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
)
GND = "https://d-nb.info/gnd/4170008-9"
STW = "http://zbw.eu/stw/descriptor/11333-0"
TITLED = "<dc:title>Zoll</dc:title>"


@pytest.fixture
def described(read):
    def record(statements):
        [entry] = read(f"<metadata {NAMESPACES}>{statements}<dc:identifier>1</dc:identifier></metadata>")
        return entry.record

    return record


def test_a_qualified_record_in_two_languages(described):
    assert described(
        """<dc:title xml:lang="en">The bank</dc:title><dc:title xml:lang="de">Die @Bank</dc:title>
        <t:alternative>Banken</t:alternative><dc:language>ger</dc:language>
        <dc:creator>Muster, Eva [Verfasser]</dc:creator><dc:contributor>Universität</dc:contributor>
        <t:abstract xml:lang="de">&lt;p&gt;Wenn a &lt; b.&lt;/p&gt;</t:abstract>
        <t:abstract>If so.</t:abstract>
        <dc:description>A note</dc:description><dc:date>2021-01-05</dc:date><t:issued>[ca. 1998]</t:issued>
        <dc:type>Text</dc:type><dc:type>doc-type:doctoralThesis</dc:type><dc:publisher>Verlag</dc:publisher>
        <t:isPartOf>Beiträge 3</t:isPartOf><dc:source>ISSN 1234-5679</dc:source><t:extent>200 S.</t:extent>
        <dc:identifier>https://doi.org/10.1234/a</dc:identifier>
        <dc:identifier>https://example.org/a</dc:identifier>
        <dc:identifier xsi:type="tel:ISBN">978-3-16-148410-0 kart.</dc:identifier>
        <dc:identifier>urn:isbn:316148410X</dc:identifier>
        <dc:identifier xsi:type="dnb:IDN">99</dc:identifier>"""
    ) == Record(
        id="99",
        title="Die Bank",
        sort_title="Bank",
        other_titles=("The bank", "Banken"),
        authors=("Muster, Eva",),
        abstract="Wenn a < b. If so.",
        year=1998,
        language="de",
        type="thesis",
        publisher="Verlag",
        published_in="Beiträge 3",
        extent="200 S.",
        isbn="978-3-16-148410-0",
        other_isbns=("316148410X",),
        issn="1234-5679",
        doi="10.1234/a",
        url="https://example.org/a",
        contributors=(Contributor("Muster, Eva", ("aut",)), Contributor("Universität", ("ctb",))),
        paragraph_starts=(12,),
        links=(Link("https://example.org/a", "fulltext"), Link("https://doi.org/10.1234/a", "fulltext")),
    )


@pytest.mark.parametrize(
    ("subject", "expected"),
    [
        (">ddc:330", [Notation("ddc", "330")]),
        (">info:eu-repo/classification/ddc/331.2", [Notation("ddc", "331.2")]),
        (">http://dewey.info/class/330/", [Notation("ddc", "330")]),
        (' xsi:type="dnb:DDC-SG">330 Wirtschaft', [Notation("sdnb", "330")]),
        (">E58; J31", [Notation("jel", "E58"), Notation("jel", "J31")]),
        (f">{STW}", [Subject(STW)]),
        (">(DE-588)4170008-9", [Subject(GND)]),
        (f' rdf:resource="{GND}">Mindestlohn', [Subject(GND, "Mindestlohn")]),
        (">Geschichte: 1900; G20", [Subject(label="Geschichte: 1900"), Subject(label="G20")]),
    ],
)
def test_subjects(described, subject, expected):
    record = described(f"{TITLED}<dc:subject{subject}</dc:subject>")
    assert [*record.subjects, *record.notations] == expected


@pytest.mark.parametrize(
    ("term", "values", "field", "expected"),
    [
        ("date", ["2020-01-02T03:04:05Z", "c2004", "info:eu-repo/date/embargoEnd/1999-01-01"], "year", 2004),
        ("date", ["o.J."], "year", None),
        ("language", ["en_US"], "language", "en"),
        ("language", ["http://id.loc.gov/vocabulary/iso639-2/ger"], "language", "de"),
        ("type", ["info:eu-repo/semantics/workingPaper"], "type", "report"),
        ("type", ["Book chapter"], "type", "chapter"),
        ("type", ["Text"], "type", None),
        ("identifier", ["urn:nbn:de:1-2"], "url", "https://nbn-resolving.org/urn:nbn:de:1-2"),
        ("relation", ["https://doi.org/10.1234/other"], "doi", None),
    ],
)
def test_values(described, term, values, field, expected):
    record = described(TITLED + "".join(f"<dc:{term}>{value}</dc:{term}>" for value in values))
    assert getattr(record, field) == expected


@pytest.mark.parametrize("pack", [str, escape])
def test_sru_names_its_records(read, pack):
    records = "".join(
        f"<record><recordData>{pack(f'<dc {NAMESPACES}>{TITLED}</dc>')}</recordData>"
        f"<recordIdentifier>{id}</recordIdentifier></record>"
        for id in "ab"
    )
    entries = read(f"<searchRetrieveResponse><records>{records}</records></searchRetrieveResponse>")
    assert entries == [Read(Record("a", "Zoll")), Read(Record("b", "Zoll"))]


def test_rdf_with_a_record_without_id_and_a_missing_end(read):
    first, second, end = read(
        f'<rdf:RDF {NAMESPACES}><rdf:Description rdf:about="https://example.org/1">{TITLED}</rdf:Description>'
        f"\n<rdf:Description>{TITLED}</rdf:Description>"
    )
    assert (first.record.id, second.position) == ("https://example.org/1", "record 2 at line 2")
    assert "no id" in second.reason and isinstance(end, Rejected)


def test_a_contributor_beside_a_creator_is_kept():
    [record] = sample_records("dc-contributor.xml").values()
    assert [one.name for one in record.contributors] == ["Hollerbek, Finn", "Wendelgrund, Sanna"]


@pytest.mark.parametrize(
    "citation",
    [
        "Fährkunde; Vol. 12 No. 3 (2019); 45-67",
        "Fährkunde, 12(3), 45-67, (2019)",
        "Fährkunde, ISSN 9990-005X, 12(3), 45-67, (2019-09-23)",
        "Fährkunde ; 12 (2019), 3, Seite 45-67",
        "In: Fährkunde, Jg. 12, H. 3, S. 45 – 67",
        "Journal: Fährkunde ; ISSN: 9990-005X ; Volume: 12 ; Year: 2019 ; Issue: 3 ; Pages: 45-67",
    ],
)
def test_a_citation_gives_the_host(described, citation):
    assert described(f"{TITLED}<dc:source>{citation}</dc:source>").host == Host(
        "Fährkunde", "12", "3", "45-67"
    )


def test_provenance_and_covers_are_not_taken_for_the_work(described):
    record = described(
        f"""{TITLED}<t:provenance>Gift of Eva</t:provenance><dc:description>On tolls.</dc:description>
        <dc:description>Submitted by Eva (eva@example.org) on 2019-01-02T03:04:05Z</dc:description>
        <dc:contributor>Eva [Vorbesitzer]</dc:contributor>
        <dc:language>de</dc:language><dc:language>eng</dc:language>
        <dc:identifier>oai:x:1</dc:identifier><dc:identifier>https://example.org/covers/1.jpg</dc:identifier>"""
    )
    assert "Eva" not in repr(record)
    assert (record.abstract, record.languages, record.url) == ("On tolls.", ("de", "en"), None)
