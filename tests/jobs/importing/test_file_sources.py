import gzip
import json
import os
import time
import zipfile

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import InputError
from tests.builders import add_records, found, record


@pytest.fixture
def catalogue(tmp_path):
    """The engines' part in a refresh is tested in tests/faults."""
    (tmp_path / "home" / "in").mkdir(parents=True)
    with AdminCatalogue(tmp_path / "home") as catalogue:
        yield catalogue


def configure(catalogue, text):
    catalogue.home.configuration_file.write_text(text)


def lines(ids, title="Zoll"):
    return "".join(json.dumps(record(f"id-{id:02}", title)) + "\n" for id in ids).encode()


def deliver(catalogue, name, data):
    path = catalogue.home.folder / "in" / name
    path.write_bytes(data)
    os.utime(path, ns=(time.time_ns(), time.time_ns()))


def run(catalogue, *arguments):
    return CliRunner().invoke(main, ["--home", str(catalogue.home.folder), *arguments])


@pytest.fixture
def dumped(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in/dump*"\nfull = true')
    deliver(catalogue, "dump", lines(range(20)))
    assert catalogue.refresh()[0].counts["added"] == 20
    return catalogue


def test_a_dump_deletes_what_it_lacks_and_is_read_once(dumped):
    deliver(dumped, "dump", lines(range(18)))
    [first], [second] = dumped.refresh(), dumped.refresh()
    assert (first.outcome, first.counts["deleted"], first.counts["unchanged"]) == ("success", 2, 18)
    assert (second.outcome, sum(second.counts.values()), len(found(dumped))) == ("success", 0, 18)


@pytest.mark.parametrize(
    "data",
    [
        lines(range(17)),
        lines(range(20))[:-20],
        gzip.compress(lines(range(19)))[:-4],
        b"",
        b"<html>Not found</html>",
    ],
    ids=["too small", "cut in a record", "cut archive", "empty", "no records"],
)
def test_a_doubtful_dump_deletes_nothing_and_says_so_each_night(dumped, data):
    deliver(dumped, "dump", data)
    for _ in range(2):
        [done] = dumped.refresh()
        assert done.outcome in ("warning", "failed")
        assert len(found(dumped)) == 20
    assert run(dumped, "status").exit_code == 3


def test_the_admin_can_accept_a_large_deletion(dumped):
    deliver(dumped, "dump", lines(range(5)))
    assert run(dumped, "refresh").exit_code == 3
    assert run(dumped, "refresh", "opac", "--allow-deletions").exit_code == 0
    assert len(found(dumped)) == 5


def test_a_record_whose_new_version_is_rejected_stays(dumped):
    deliver(dumped, "dump", b'{"id": "id-00"}\n' + lines(range(1, 19)))
    [done] = dumped.refresh()
    assert (done.counts["rejected"], done.counts["deleted"]) == (1, 1)
    assert "id-00" in found(dumped)
    assert any(b"id-00" in file.read_bytes() for file in dumped.home.rejected.iterdir())
    assert dumped.status().problems == []


def test_later_deltas_win_even_if_an_earlier_one_comes_late(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in"')
    deliver(catalogue, "1", b"\x00 not records")
    deliver(catalogue, "2", lines([1], "Lohn"))
    deliver(catalogue, "3.part", lines([1], "Steuer"))
    [failed] = catalogue.refresh()
    assert (failed.outcome, found(catalogue, "Lohn")) == ("failed", {"id-01"})
    deliver(catalogue, "1", lines([1, 2], "Zoll"))
    assert catalogue.refresh()[0].outcome == "success"
    assert (found(catalogue, "Lohn"), found(catalogue, "Zoll")) == ({"id-01"}, {"id-02"})
    assert sum(catalogue.refresh()[0].counts.values()) == 0


def test_one_failing_source_does_not_stop_the_others_and_is_overdue(catalogue):
    configure(catalogue, '[sources.gone]\nfiles = "unmounted/*.mrc"\n[sources.opac]\nfiles = "in"')
    deliver(catalogue, "1", lines([1]))
    assert run(catalogue, "refresh").exit_code == 3
    assert run(catalogue, "refresh", "gone").exit_code == 1
    assert found(catalogue) == {"id-01"}
    status = run(catalogue, "status", "--json")
    overdue = {entry["source"]: entry["overdue"] for entry in json.loads(status.stdout)["refreshes"]}
    assert (status.exit_code, overdue) == (3, {"gone": True, "opac": False})
    assert "mounted" in run(catalogue, "log").stdout


def test_an_old_success_is_overdue(dumped):
    assert run(dumped, "status").exit_code == 0
    configure(dumped, '[sources.opac]\nfiles = "in"\noverdue_after_hours = 1e-9')
    assert "overdue" in run(dumped, "status").stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to refresh"),
        ("[sources.a]", "either"),
        ('[sources.a]\noai = "file:///x"', "http"),
        ('[sources.a]\nfiles = "in"\nful = true', "ful"),
        ('[refresh]\ntimezone = "Mars"', "time zone"),
    ],
)
def test_a_faulty_configuration_is_named(catalogue, text, message):
    configure(catalogue, text)
    with pytest.raises(InputError, match=message):
        catalogue.refresh()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id;Titel\n", "{};Zoll\n"),
        ("", "\n003@ $0{}\n021A $aZoll\n"),
        ("", "003@ \x1f0{}\x1e021A \x1faZoll\x1e\n"),
    ],
    ids=["CSV", "plain PICA", "normalized PICA"],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_dump_without_its_last_line_end_deletes_only_if_allowed(catalogue, header, row, pack):
    def dump(count):
        return (header + "".join(map(row.format, range(100, 100 + count)))).encode()

    configure(catalogue, '[sources.opac]\nfiles = "in/dump"\nfull = true')
    deliver(catalogue, "dump", pack(dump(21)[:-1]))
    assert catalogue.refresh()[0].outcome == "success"
    deliver(catalogue, "dump", pack(dump(20)))
    assert catalogue.refresh()[0].counts["deleted"] == 1
    deliver(catalogue, "dump", pack(dump(19)[:-1]))
    [held_back] = catalogue.refresh()
    assert (held_back.counts["deleted"], "cut short" in held_back.warnings[0]) == (0, True)
    assert catalogue.refresh(allow_deletions=True)[0].counts["deleted"] == 1


def test_a_cut_file_inside_an_archive_deletes_nothing(dumped):
    with zipfile.ZipFile(dumped.home.folder / "in" / "dump", "w") as archive:
        archive.writestr("1.jsonl", lines(range(9))[:-5])
        archive.writestr("2.jsonl", lines(range(10, 20)))
    [done] = dumped.refresh()
    assert (done.counts["deleted"], "1.jsonl seems cut short" in done.warnings[0]) == (0, True)


def test_a_rejected_record_spares_its_own_id_but_no_part_of_a_number(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in/dump"\nfull = true\nmax_deleted_share = 1.0')
    deliver(catalogue, "dump", "".join(f"003@ $0{id}\n021A $aZoll\n\n" for id in (77, 99, 55)).encode())
    catalogue.refresh()
    deliver(catalogue, "dump", b"003@ $077\n011@ $a1999\nbroken\n\n003@ $055\n021A $aZoll\n")
    catalogue.refresh()
    assert sorted(found(catalogue)) == ["55", "77"]


@pytest.mark.parametrize("full", ["true", "false"])
def test_a_file_that_comes_again_is_read_only_if_its_bytes_differ(catalogue, full):
    configure(catalogue, f'[sources.opac]\nfiles = "in"\nfull = {full}')
    read = []
    for title in ("Zoll", "Zoll", "Zoll", "Lohn"):
        deliver(catalogue, "1", lines(range(3), title))
        read.append(sum(catalogue.refresh()[0].counts.values()))
    assert (read, len(found(catalogue, "Lohn"))) == ([3, 0, 0, 3], 3)


def test_the_former_dump_is_read_again_after_a_doubtful_one(dumped):
    deliver(dumped, "dump", lines(range(3), "Lohn"))
    dumped.refresh()
    deliver(dumped, "dump", lines(range(20)))
    assert (dumped.refresh()[0].counts["updated"], found(dumped, "Lohn")) == (3, set())


@pytest.mark.parametrize("source", ["opac", None])
def test_the_same_dump_again_undoes_what_was_added_by_hand(dumped, source):
    add_records(
        dumped, record("id-01", "Lohn", source="opac"), record("x", "Lohn", source="opac"), source=source
    )
    deliver(dumped, "dump", lines(range(20)))
    dumped.refresh()
    assert (found(dumped, "Lohn"), len(found(dumped))) == (set(), 20)


def test_the_same_dump_again_undoes_deltas_of_the_same_source(dumped):
    deliver(dumped, "delta", lines([1], "Lohn"))
    configure(dumped, '[sources.opac]\nfiles = "in/delta"')
    dumped.refresh()
    configure(dumped, '[sources.opac]\nfiles = "in/dump*"\nfull = true')
    deliver(dumped, "dump", lines(range(20)))
    assert (dumped.refresh()[0].counts["updated"], found(dumped, "Lohn")) == (1, set())


def test_a_delta_that_comes_again_is_read_if_a_later_one_is_gone(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in"')
    deliver(catalogue, "a", lines([1]))
    deliver(catalogue, "z", lines([1], "Lohn"))
    catalogue.refresh()
    (catalogue.home.folder / "in" / "z").unlink()
    deliver(catalogue, "a", lines([1]))
    catalogue.refresh()
    assert found(catalogue, "Zoll") == {"id-01"}


@pytest.mark.parametrize("full", ["true", "false"])
def test_a_full_refresh_reads_unchanged_files_for_their_originals(catalogue, full):
    configure(catalogue, f'[sources.opac]\nfiles = "in"\nfull = {full}')
    deliver(catalogue, "a", lines(range(2)))
    deliver(catalogue, "b", lines(range(2, 5)))
    catalogue.refresh()
    catalogue.service.stores().database.execute("DELETE FROM originals")
    for options, lacking in (([], 5), (["--full"], 0)):
        assert run(catalogue, "refresh", *options).exit_code == 0
        assert json.loads(run(catalogue, "status", "--json").stdout)["without_original"] == lacking


def test_a_full_refresh_does_not_undo_a_delta_that_is_gone(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in"')
    deliver(catalogue, "a", lines([1]))
    deliver(catalogue, "b", lines([1], "Steuern"))
    catalogue.refresh()
    (catalogue.home.folder / "in" / "b").unlink()
    deliver(catalogue, "c", lines([2]))
    catalogue.refresh()
    [done] = catalogue.refresh(full=True)
    assert (done.outcome, done.counts["updated"], done.counts["unchanged"]) == ("warning", 0, 1)


def test_a_refresh_empties_the_readers_caches_once_and_only_if_a_record_changed(catalogue):
    configure(catalogue, '[sources.opac]\nfiles = "in"')
    deliver(catalogue, "0", lines(range(20)))
    catalogue.refresh()
    database = catalogue.service.stores().database
    before = database.setting("generation")
    for number in range(1, 4):
        deliver(catalogue, str(number), lines([20 + number], "Lohn"))
    catalogue.refresh()
    assert (database.setting("generation"), len(found(catalogue, "Lohn"))) == (before + 1, 3)
    deliver(catalogue, "4", lines(range(20)))
    assert catalogue.refresh()[0].counts["unchanged"] == 20
    assert database.setting("generation") == before + 1
