import bz2
import gzip
import io
import lzma
import tarfile

import pytest

from opac_search.errors import InputError
from opac_search.storage.files import read_whole
from tests.records.samples import sample_records

PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress]
FIRST, SECOND = b'{"id": 1, "title": "Zoll"}', b'{"id": 2, "title": "Lohn"}'


def tar_of(files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def test_what_alma_publishes():
    assert list(sample_records("alma.tar.gz")) == ["e1", "e2"]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files_and_tar_archives(read, tmp_path, pack):
    archive = pack(tar_of({"./a": FIRST, "README": b"?", "._a": b"?", "../b.gz": gzip.compress(SECOND)}))
    assert [entry.record.id for entry in read(archive) + read(pack(FIRST))] == ["1", "2", "1"]
    (path := tmp_path / "archive").write_bytes(archive)
    assert [content for _, content in read_whole(path)] == [FIRST, SECOND]


@pytest.mark.parametrize("length", [520, 1024, 1100, 1540])
def test_a_tar_archive_that_is_cut_off_is_reported(read, length):
    with pytest.raises(InputError, match="cut off"):
        read(tar_of({"a": FIRST, "b": SECOND})[:length])


def test_a_tar_archive_without_data_is_refused(read):
    with pytest.raises(InputError, match="no data file"):
        read(tar_of({"README": b"?"}))
