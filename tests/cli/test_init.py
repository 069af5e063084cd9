"""`init` on a home that is set up, as Compose runs it before each start of the server."""

import shutil

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.jobs import locking
from opac_search.progress import Progress
from opac_search.storage.settings import ElasticsearchSettings
from tests.builders import add_records, record


def init(catalogue):
    settings = catalogue.home.configuration().elasticsearch
    options = ["--elasticsearch", *settings.urls, "--index", settings.index] if settings else []
    return CliRunner().invoke(main, ["--home", str(catalogue.home.folder), "init", *options])


def test_unchanged_settings_do_not_wait_for_a_running_job(catalogue, monkeypatch):
    add_records(catalogue, record("1"))
    monkeypatch.setattr(locking, "LOCK_TIMEOUT_SECONDS", 0)
    with locking.locked(catalogue.home, Progress()):
        result = init(catalogue)
        assert result.exit_code == 0, result.output
        with pytest.raises(locking.BusyError):
            catalogue.choose_engine(ElasticsearchSettings(("http://127.0.0.1:1",), "other"))


def test_an_outdated_index_is_left_to_the_server(catalogue, monkeypatch):
    add_records(catalogue, record("1"))
    engine = catalogue.service.stores().engine()
    before = engine.state()
    monkeypatch.setattr(type(engine), "is_outdated", lambda _: True)
    assert "rebuilds it in the background" in init(catalogue).output
    assert engine.state() == before


def test_a_lost_index_is_built_again(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, record("1"))
    shutil.rmtree(catalogue.home.index)
    assert init(catalogue).exit_code == 0
    with AdminCatalogue(tmp_path / "home") as catalogue:
        assert catalogue.service.stores().engine().size() == 1
