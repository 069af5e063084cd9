"""Files as libraries export them, each through the recognition of formats."""

import re

import pytest

from opac_search.errors import InputError
from opac_search.records.formats import read_records
from opac_search.records.model import Read, Rejected
from opac_search.text.cleaning import clean

TITLES = {
    "marc/dnb-10.mrc": 10,
    "marc/dnb-big-sample.mrc": 499,
    "marc/dnb-mono.xml": 11,
    "marc/hbz-alma-*.xml": 1,
    "marc/k10plus-56.xml": 56,
    "marc/loc-marc8-20.mrc": 20,
    "marc/pymarc-batch.json": 2,
    "marc/pymarc-utf8-without-leader-flag.mrc": 1,
    "marc/sru-dnb-online-82.xml": 82,
    "marc/sru-zdb-holdings.xml": 1,
    "marc/traject-30.*": 29,
    "marc/vufind-weird-ids.mrc": 9,
    "pica/dnb-10.pica": 10,
    "pica/gbv-picaxml.xml": 5,
    "pica/k10plus-sample.pica": 6,
    "pica/k10plus-winibw-download.txt": 373,
    "pica/k10plus-with-holdings.dat": 10,
    "pica/sru-dnb-ppxml.xml": 1,
    "oai/bibsys-listrecords-marcxchange.xml": 7,
    "oai/econstor-100000.xml": 1,
    "oai/mit-listrecords-deleted.xml": 0,
    "oai/zenodo-chain-[13].xml": 3,
    "oai/zenodo-chain-2.xml": 2,
    "oai/zenodo-listrecords-dc.xml": 50,
    "oai/zenodo-noRecordsMatch.xml": 0,
}
# These files were delivered with a broken character, and with a subfield mark typed into a title.
FLAWED_TITLES = {"marc/dnb-10.mrc": 1, "marc/k10plus-56.xml": 1}
LEFT_OVER_MARKS = re.compile(r"<<|>>|¬|ƒ|\ufffd|Ã[¤¶¼]|\$[a-z]|(?:^| )@\w| [/:;=]$|&#|&amp;")


@pytest.mark.parametrize(("pattern", "count"), TITLES.items())
def test_title_counts_and_clean_titles(shared_data, pattern, count):
    paths = list((shared_data / "exchange").glob(pattern))
    assert paths
    for path in paths:
        entries = list(read_records(path))
        titles = [entry.record.title for entry in entries if isinstance(entry, Read)]
        assert [entry for entry in entries if isinstance(entry, Rejected)] == []
        assert len(titles) == count
        flawed = [title for title in titles if title != clean(title) or LEFT_OVER_MARKS.search(title)]
        assert len(flawed) == FLAWED_TITLES.get(pattern, 0), flawed


def test_marc_in_json_gives_the_same_records_as_marcxml(shared_data):
    folder = shared_data / "exchange" / "marc"
    assert list(read_records(folder / "traject-30.ndjson")) == list(read_records(folder / "traject-30.xml"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("marc/unimarc-bnr.mrc", "UNIMARC"), ("oai/zenodo-badResumptionToken.xml", "badResumptionToken")],
)
def test_what_cannot_be_read_is_named(shared_data, name, cause):
    with pytest.raises(InputError, match=cause):
        list(read_records(shared_data / "exchange" / name))
