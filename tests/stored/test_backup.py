"""The steps of docs/admin/backup.md, taken from the page itself."""

import re
import shlex
import sqlite3
import stat
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import InputError, NotFoundError, OpacError
from opac_search.web.admin.credentials import read_credentials, set_password
from tests.builders import add_records, add_thesaurus, concept, found, record
from tests.oai_server import OaiServer
from tests.worker.processes import LOCK_TIMEOUT_SECONDS, configure

PAGE = Path(__file__).parents[2] / "docs/admin/backup.md"


def follow(heading, home, backup):
    steps = re.search(rf"## {heading}\n.*?```sh\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    for line in steps.splitlines():
        program, *arguments = (
            word.replace("/srv/opac", str(home)).replace("/backups/monday", str(backup))
            for word in shlex.split(line)
        )
        if program == "opac-search":
            result = CliRunner().invoke(main, arguments)
            assert result.exit_code == 0, result.output
        else:
            subprocess.run([program, *arguments], check=True)


def state(catalogue):
    status = catalogue.status()
    return list(catalogue.export_records()), status.thesauri, status.problems, found(catalogue, "wage")


def test_a_backup_during_a_refresh_restores_the_catalogue(catalogue, tmp_path, monkeypatch):
    home, backup = catalogue.home.folder, tmp_path / "monday"
    add_thesaurus(catalogue, concept("wage", "Lohn", "Wage"))
    harvesting, backup_waits = threading.Event(), threading.Event()
    monkeypatch.setattr(
        "opac_search.cli.terminal.TerminalProgress.note",
        lambda _, text: "Waiting" in text and backup_waits.set(),
    )

    def hold_second_page(arguments):
        if "resumptionToken" in arguments:
            harvesting.set()
            backup_waits.wait(LOCK_TIMEOUT_SECONDS)

    with OaiServer(page_size=2) as server, ThreadPoolExecutor() as pool:
        configure(catalogue, f'[sources.repository]\noai = "{server.url}"')
        for key in "123":
            server.put(key, f"Lohn, Heft {key}")
        server.before_request = hold_second_page
        refresh = pool.submit(catalogue.refresh)
        assert harvesting.wait(LOCK_TIMEOUT_SECONDS)
        found(catalogue)  # As a server does, it keeps the store open, and so its log beside it.
        follow("Backing up", home, backup)
        assert backup_waits.is_set() and refresh.result()[0].succeeded
        saved = state(catalogue)
        assert saved[2:] == ([], {"1", "2", "3"})

        server.advance(days=2)
        server.delete("1")
        server.put("4", "Lohn, Heft 4")
        catalogue.refresh()
        add_thesaurus(catalogue, concept("wage", "Entgelt", "Wage"))
        catalogue.close()
        follow("Restoring", home, backup)
        assert state(catalogue) == saved
        catalogue.refresh()
        assert found(catalogue, "wage") == {"2", "3", "4"}


def test_a_web_machine_serves_its_copy_and_shows_no_wrong_record(catalogue, tmp_path):
    add_records(catalogue, record("1", "Lohn"))
    catalogue.back_up(tmp_path / "first")
    add_records(catalogue, record("2", "Lohn"))
    catalogue.back_up(tmp_path / "second")
    with AdminCatalogue(tmp_path / "first") as first, AdminCatalogue(tmp_path / "second") as second:
        assert (found(first, "Lohn"), found(second, "Lohn")) == ({"1"}, {"1", "2"})


@pytest.fixture
def small(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, record("1"))
        yield catalogue


def test_secrets_stay_private_links_are_followed_and_sessions_stay_behind(small, tmp_path):
    home = small.home
    set_password(home, "a long password")
    (home.folder / "admin" / "logins.json").write_text("{}")
    (tmp_path / "logo.svg").write_text("<svg/>")
    (home.folder / "logo.svg").symlink_to(tmp_path / "logo.svg")
    with closing(sqlite3.connect(home.folder / "queries.sqlite")) as counts:
        counts.execute("CREATE TABLE queries AS SELECT 'lohn' AS text")
    small.back_up(tmp_path / "copy")
    (tmp_path / "logo.svg").unlink()

    copy = AdminCatalogue(tmp_path / "copy").home
    assert read_credentials(copy) == read_credentials(home)
    assert stat.S_IMODE(copy.password.stat().st_mode) == 0o600
    assert list((copy.folder / "admin").iterdir()) == [copy.password]
    assert (copy.folder / "logo.svg").read_text() == "<svg/>"
    with closing(sqlite3.connect(copy.folder / "queries.sqlite")) as counts:
        assert counts.execute("SELECT text FROM queries").fetchall() == [("lohn",)]


def test_a_backup_that_cannot_be_made_leaves_nothing(small, tmp_path):
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match="exists already"):
        small.back_up(tmp_path)
    with pytest.raises(InputError, match="lies in the home"):
        small.back_up(small.home.folder / "copy")
    with pytest.raises(NotFoundError, match="no catalogue"):
        AdminCatalogue(tmp_path / "mistyped").back_up(tmp_path / "copy")
    with pytest.raises(InputError, match="mount its disk"):
        small.back_up(tmp_path / "unmounted" / "copy")
    for end in (tmp_path / "unmounted", small.home.folder):
        (link := small.home.local_rules.with_name("link")).symlink_to(end)
        with pytest.raises(InputError, match="leads nowhere, or in a circle"):
            small.back_up(tmp_path / "copy")
        link.unlink()
    small.home.store.write_bytes(b"damaged" * 1000)
    with pytest.raises(OpacError, match="No backup was made"):
        small.back_up(tmp_path / "copy")
    assert set(tmp_path.iterdir()) == before
