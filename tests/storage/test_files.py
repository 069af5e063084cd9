import gzip
import zipfile

import pytest

from opac_search.errors import InputError
from opac_search.storage.encoding import decode_text
from opac_search.storage.files import open_members, write_atomically


def contents(path):
    return [(name.removeprefix(str(path)), stream.read()) for name, stream in open_members(path)]


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_packing_is_told_by_content(tmp_path, pack):
    (path := tmp_path / "misnamed.zip").write_bytes(pack(b"Zoll"))
    assert contents(path) == [("", b"Zoll")]


def test_a_zip_gives_its_data_files_only(tmp_path):
    paperwork = dict.fromkeys(["README.md", "d/LICENSE", "__MACOSX/a", "d/.DS_Store", "d/"], b"")
    path = zipped(tmp_path / "z", {"a": b"1", "d/b.gz": gzip.compress(b"2"), **paperwork})
    assert contents(path) == [(":a", b"1"), (":d/b.gz", b"2")]


def test_missing_files_folders_and_empty_archives_are_explained(tmp_path):
    cases = {tmp_path / "no": "does not exist", tmp_path: "folder", zipped(tmp_path / "z", {}): "no data"}
    for path, problem in cases.items():
        with pytest.raises(InputError, match=problem):
            contents(path)


def test_damage_names_the_file_even_when_it_shows_late(tmp_path):
    whole = zipped(tmp_path / "z", {"a": b"x" * 1_000_000}).read_bytes()
    for data in (gzip.compress(b"x" * 1_000_000)[:-9], whole[:-30], whole.replace(b"xx", b"xy", 1)):
        (path := tmp_path / "broken").write_bytes(data)
        with pytest.raises(InputError, match=r"broken.* is damaged or cut off"):
            contents(path)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_decoded(encoding):
    assert decode_text("Zölle in €".encode(encoding), "f") == "Zölle in €"


def test_windows_1252_may_look_like_utf8_in_places():
    assert decode_text("„Fuß“ für".encode("cp1252"), "f") == "„Fuß“ für"


@pytest.mark.parametrize(
    "data",
    [
        "Zölle\r\n".encode() + b"f\xfcr",
        "a\nZölle".encode("cp850"),
        "a\rfür".encode("mac-roman"),
        "a\nэкономика".encode("cp1251"),
    ],
)
def test_a_stray_byte_or_another_code_page_is_named_with_its_line(data):
    with pytest.raises(InputError, match="in line 2"):
        decode_text(data, "f")


def test_undecodable_text_is_refused():
    with pytest.raises(InputError, match="f is not readable as text at byte 1"):
        decode_text(b"a\x81", "f")


def test_an_atomic_write_leaves_one_ordinary_file(tmp_path):
    (path := tmp_path / "f").write_bytes(b"old")
    ordinary = path.stat().st_mode
    write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode, list(tmp_path.iterdir())) == (b"new", ordinary, [path])
