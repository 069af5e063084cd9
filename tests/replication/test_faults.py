"""Whatever goes wrong, a follower serves its last good state, says why, and recovers."""

import shutil
import sqlite3
import stat
from contextlib import closing
from types import SimpleNamespace

import msgspec
import pytest
from werkzeug.utils import redirect
from werkzeug.wrappers import Response

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import OpacError
from opac_search.replication import protocol
from opac_search.replication.follower import draft, following, states
from opac_search.replication.follower.status import read_following
from opac_search.replication.protocol import Change, FileFacts, Page
from opac_search.replication.writer import feed
from opac_search.replication.writer.publisher import publish
from opac_search.storage.files import write_atomically
from tests.builders import add_records, record


class Killed(BaseException):
    pass


def publish_new_record(machines):
    add_records(machines.writer, record("new"))
    publish(machines.writer.home)


def cut_short(response):
    response.data = response.data[:-10]
    return response


def of_another_version(response):
    response.headers[protocol.VERSION_HEADER] = "9.9"
    return response


def changing_pages(change):
    """As a faulty writer would: the checksum fits."""

    def on_the_way(response):
        page = msgspec.msgpack.decode(response.data, type=Page)
        change(page)
        response.data = msgspec.msgpack.encode(page)
        response.headers[protocol.CHECKSUM_HEADER] = protocol.checksum(response.data)
        return response

    return on_the_way


def without(is_dropped):
    def drop(page):
        page.changes = [change for change in page.changes if not is_dropped(change)]

    return changing_pages(drop)


@pytest.mark.parametrize(
    ("on_the_way", "reason", "message"),
    [
        (lambda _: Response("Bad Gateway", 502), "unreachable", "does not answer"),
        (lambda _: Response("<p>Welcome</p>"), "refused", "has no feed"),
        (lambda _: redirect("/elsewhere"), "refused", "redirects"),
        (cut_short, "damaged", "damaged on its way"),
        (of_another_version, "version", "runs opac-search 9.9"),
        (without(lambda change: change.part == "records"), "damaged", "table records differs"),
        (without(lambda change: change.part.endswith("meta.json")), "damaged", "meta.json differs"),
    ],
)
def test_a_bad_answer_leaves_the_last_state(machines, on_the_way, reason, message):
    publish_new_record(machines)
    machines.on_the_way = on_the_way
    assert machines.fetch() == reason
    assert machines.ids() == {"old"}
    assert all(path.startswith(protocol.ROUTE) for path in machines.asked)
    assert machines.get("/health").json["following"]["error"] == reason
    status = machines.run("status")
    assert (status.exit_code, message in status.output) == (3, True)
    machines.on_the_way = lambda response: response
    assert machines.fetch() is None
    assert machines.ids() == {"old", "new"}
    status = machines.run("status")
    assert (status.exit_code, "over now" in status.output) == (0, True)


def test_no_name_leads_out_of_the_state(machines, tmp_path):
    publish_new_record(machines)
    outside, content = tmp_path / "outside", b"text"
    for name in (
        str(outside),
        "../../../outside",
        "index/../../../../outside",
        "admin/password.json",
        "site",
    ):

        def add_file(page, name=name):
            page.manifest.files[name] = FileFacts(len(content), protocol.checksum(content))
            page.changes.append(Change(f"/{name}", msgspec.msgpack.encode(0), protocol.pack(content)))

        machines.on_the_way = changing_pages(add_file)
        assert machines.fetch() == "damaged"
        assert "does not take" in read_following(machines.home).error.message
    machines.on_the_way = changing_pages(
        lambda page: page.manifest.settings["site"].update(templates=str(outside))
    )
    assert machines.fetch() == "unusable"
    assert not outside.exists() and machines.ids() == {"old"}


def test_it_goes_on_where_it_was_killed(machines, monkeypatch):
    """Each try dies when it has applied a page but not yet saved its cursor, or just before the switch."""
    monkeypatch.setattr(feed, "PAGE_BYTES", 4000)
    publish_new_record(machines)
    survived = kills = 0

    def write_or_die(path, data):
        nonlocal survived
        if survived == 1:
            raise Killed
        write_atomically(path, data)
        survived += 1

    machines.asked.clear()
    while machines.ids() == {"old"}:
        with monkeypatch.context() as patched:
            survived = -1 if kills == 1 else 0  # The second try gets as far as to keep its first page.
            patched.setattr(draft, "write_atomically", write_or_die)
            patched.setattr(states, "write_atomically", write_or_die)
            try:
                machines.fetch()
            except Killed:
                kills += 1
        machines.restart_follower()
        assert kills < 50
    assert machines.ids() == {"old", "new"} and kills >= 3
    assert not any("position=0&" in path for path in machines.asked)


def test_a_full_disk_leaves_the_last_state(machines, monkeypatch):
    publish_new_record(machines)
    with monkeypatch.context() as patched:
        patched.setattr(draft, "RESERVED_BYTES", shutil.disk_usage(machines.home.folder).total)
        assert machines.fetch() == "disk"
    assert machines.ids() == {"old"}
    assert machines.fetch() is None
    assert machines.ids() == {"old", "new"}


def test_it_waits_longer_on_a_full_disk_than_for_the_writer(machines, monkeypatch):
    def stop(seconds):
        raise Killed(seconds)

    def pause():
        with pytest.raises(Killed) as raised:
            machines.follower.run()
        return raised.value.args[0]

    publish_new_record(machines)
    monkeypatch.setattr(following, "time", SimpleNamespace(sleep=stop))
    monkeypatch.setattr(draft, "RESERVED_BYTES", shutil.disk_usage(machines.home.folder).total)
    on_full_disk = pause()
    machines.on_the_way = lambda _: Response("Bad Gateway", 502)
    assert pause() < on_full_disk


def test_a_state_that_cannot_be_served_does_not_go_live(machines):
    machines.writer.home.configuration_file.write_text("[site]\ncolours = { accent = 'red' }")
    publish_new_record(machines)
    assert machines.fetch() == "unusable"
    machines.restart_follower()
    assert machines.ids() == {"old"}


def test_a_damaged_copy_is_fetched_anew(machines):
    with closing(sqlite3.connect(machines.states.live().store)) as store, store:
        store.execute("DELETE FROM records")
    publish_new_record(machines)
    assert [machines.fetch(), machines.fetch()] == ["damaged", None]
    assert machines.ids() == {"old", "new"}


def test_an_unfinished_job_is_not_published(machines):
    machines.writer.service.stores().records.mark_pending([1])
    with pytest.raises(OpacError, match="index lacks changes") as raised:
        publish(machines.writer.home)
    feed.Feed(machines.writer.home).note_problem(str(raised.value))
    assert machines.fetch() == "writer"
    machines.writer.reindex()
    machines.follow()


@pytest.mark.parametrize("with_feed", [False, True])
def test_a_restored_writer_is_fetched_anew_while_the_last_state_is_served(machines, tmp_path, with_feed):
    """A backup leaves the feed out. A machine's disk image brings back an earlier one."""
    machines.writer.back_up(tmp_path / "restored")
    assert not (tmp_path / "restored/published").exists()
    if with_feed:
        shutil.copytree(machines.writer.home.published, tmp_path / "restored/published")
    add_records(machines.writer, record("lost"))
    machines.follow()
    with AdminCatalogue(tmp_path / "restored") as restored:
        machines.serve(restored)
        assert machines.fetch() == (None if with_feed else "writer")
        assert machines.ids() == ({"old"} if with_feed else {"old", "lost"})
        add_records(restored, record("one"), record("other"))
        machines.follow()
        assert machines.ids() == {"old", "one", "other"}
        assert read_following(machines.home).last_error.reason == "restored"


def test_a_follower_that_was_away_longer_than_deletions_are_kept_misses_none(machines, monkeypatch):
    monkeypatch.setattr(feed, "KEPT_DAYS", -1)
    machines.writer.remove_source("default")
    publish_new_record(machines)
    machines.follow()
    assert machines.ids() == {"new"}
    with closing(sqlite3.connect(feed.Feed(machines.writer.home).path)) as file:
        assert file.execute("SELECT count(*) FROM changes WHERE body IS NULL").fetchone() == (0,)


def test_another_catalogue_at_the_address_is_refused(machines, tmp_path):
    with AdminCatalogue(tmp_path / "other") as other:
        add_records(other, record("foreign"))
        shutil.copytree(machines.writer.home.admin, other.home.admin)
        publish(other.home)
        machines.serve(other)
        assert machines.fetch() == "other_catalogue"
    assert machines.ids() == {"old"}


def test_it_is_told_why_the_writer_cannot_publish_for_the_first_time(machines):
    shutil.rmtree(machines.writer.home.published)
    feed.Feed(machines.writer.home).note_problem("logo.svg cannot be read")
    assert machines.fetch() == "writer"
    assert "logo.svg cannot be read" in read_following(machines.home).error.message


def test_a_command_leaves_no_lease_that_a_server_of_another_user_cannot_open(machines):
    assert machines.run("status").exit_code == 0
    leases = machines.states.folder.glob("*.lease")
    assert {stat.S_IMODE(lease.stat().st_mode) for lease in leases} == {0o666}


def test_a_command_that_cannot_read_the_states_says_so(machines):
    pointer = machines.states.folder / "live.json"
    pointer.unlink()
    pointer.mkdir()  # Even root cannot read that as a file.
    assert "as the server's user" in machines.run("status").output
