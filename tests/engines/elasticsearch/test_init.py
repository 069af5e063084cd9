"""Choosing a cluster with `init`, whichever product the test node is."""

import json
from unittest import mock

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import InputError
from opac_search.index import fields
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings, OpenSearchSettings
from tests.builders import add_records, add_thesaurus, concept, record


@pytest.fixture
def run(tmp_path):
    with AdminCatalogue(tmp_path) as catalogue:
        add_thesaurus(catalogue, concept("wage", "Mindestlohn", "Minimum wage"))
        add_records(catalogue, record("1", "Minimum wages in Europe", language="en"))
    return lambda *arguments: CliRunner().invoke(main, ["--home", str(tmp_path), *arguments])


def found_by_another_program(client, alias):
    return client.count(index=alias, query={"match": {"title_en": "Mindestlohn"}})["count"]


def test_a_catalogue_moves_to_the_cluster_and_back(run, cluster, client, alias):
    other = "--elasticsearch" if cluster.is_opensearch else "--opensearch"
    refused = run("init", other, cluster.url, "--index", alias)
    assert (refused.exit_code, f"init --{cluster.name} URL" in refused.output) == (1, True)
    assert run("init", other, cluster.url, f"--{cluster.name}", cluster.url).exit_code == 2
    for options, engine in [
        ([], "embedded"),
        ([f"--{cluster.name}", cluster.url, "--index", alias], cluster.name),
        ([], cluster.name),
        (["--embedded"], "embedded"),
    ]:
        assert run("init", *options).exit_code == 0
        assert json.loads(run("status", "--json").stdout)["engine"] == engine
        assert json.loads(run("search", "Mindestlohn", "--json").stdout)["total"] == 1
    assert found_by_another_program(client, alias) == 1


def test_an_outdated_index_serves_and_is_upgraded_with_its_synonyms(run, cluster, client, alias, tmp_path):
    with mock.patch.object(fields, "KEY_FIELDS", (*fields.KEY_FIELDS, "shelf")):
        run("init", f"--{cluster.name}", cluster.url, "--index", alias)
    with AdminCatalogue(tmp_path) as catalogue:
        assert catalogue.status().pending
        assert catalogue.search("Mindestlohn").total == 1
        add_records(catalogue, record("2", "The minimum wage", language="en"))
        assert not catalogue.status().pending
    assert found_by_another_program(client, alias) == 2


def test_one_engines_table_replaces_the_others(tmp_path):
    home, urls = Home(tmp_path), ("http://localhost:9200",)
    home.choose_engine(ElasticsearchSettings(urls, "a"))
    home.choose_engine(OpenSearchSettings(urls, "b"))
    configuration = home.configuration()
    assert (configuration.elasticsearch, configuration.opensearch) == (None, OpenSearchSettings(urls, "b"))
    with home.configuration_file.open("a") as file:
        file.write('[elasticsearch]\nurls = ["http://localhost:9200"]\nindex = "a"\n')
    with pytest.raises(InputError, match=r"line \d+: a catalogue has one engine"):
        home.configuration()


def test_each_product_has_its_own_password_variable(monkeypatch):
    monkeypatch.setenv("OPAC_ELASTICSEARCH_PASSWORD", "one")
    monkeypatch.setenv("OPAC_OPENSEARCH_PASSWORD", "two")
    tables = ElasticsearchSettings, OpenSearchSettings
    assert [table(("http://localhost",), "a").with_secrets().password for table in tables] == ["one", "two"]
