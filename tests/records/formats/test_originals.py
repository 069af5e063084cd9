"""Every reader gives each record its original, from which the same record is read again."""

import pytest

from opac_search.records.formats import read_bytes, read_records
from opac_search.records.model import Read
from tests.records.samples import SAMPLE_FILES

WITHOUT_RECORDS = {"empty.mrc", "mabxml.xml"}  # MAB2 is refused, with the way to convert it


def records_that_are_read_again(path):
    reads = [entry for entry in read_records(path) if isinstance(entry, Read)]
    for read in reads:
        again = [entry.record for entry in read_bytes(read.original, "original") if isinstance(entry, Read)]
        assert read.record in again, path.name
    return len(reads)


@pytest.mark.parametrize(
    "path", [path for path in SAMPLE_FILES if path.name not in WITHOUT_RECORDS], ids=lambda path: path.name
)
def test_the_samples_are_read_again_from_their_originals(path):
    assert records_that_are_read_again(path)


def test_real_exports_are_read_again_from_their_originals(shared_data):
    refused = {"unimarc-bnr.mrc", "zenodo-badResumptionToken.xml"}
    paths = [path for path in (shared_data / "exchange").glob("*/*") if path.name not in refused]
    assert sum(map(records_that_are_read_again, paths)) > 800
