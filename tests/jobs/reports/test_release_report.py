import csv
import io
import json
import socket

import pytest
from click.testing import CliRunner

from opac_search.cli.thesaurus.review import diff
from opac_search.errors import NotFoundError
from opac_search.jobs.reports.release_report import release_report
from opac_search.jobs.reports.release_sections import report_as_csv
from opac_search.storage.settings import ElasticsearchSettings
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, record

FAR = "https://example.org/far/"
OLD = [
    concept("fixed", "Festpreismodell", "Fixed price model"),
    concept("balance", "Ungleichgewicht", "Disequilibrium"),
    concept("telex", ["Fernschreiber", "Ticker"], "Telex"),
    concept("wage", "Lohn", "Wage"),
]
NEW = [
    concept("fixed", "Festpreismodell", more="owl:deprecated true ; dct:isReplacedBy :balance"),
    OLD[1],
    OLD[3],
    concept("formula", "=1+1", "Sum\x1b[31m"),
]


@pytest.fixture(scope="module")
def staged(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(catalogue, *OLD, version="1")
        add_thesaurus(catalogue, concept("other", "Fixpreis", "Fixprice"), id="second")
        add_mappings(catalogue, f":telex skos:exactMatch <{FAR}1> . :fixed skos:exactMatch :other .")
        subjects = ["fixed", "fixed", "other", "balance", FAR + "1"]
        add_records(catalogue, *(record(str(n), about=[name]) for n, name in enumerate(subjects)))
        catalogue.home.local_rules.write_text("Tickerband => Telex@en\nSalär, Lohn\nFixum, Festpreismodell\n")
        catalogue.home.blocked_labels.write_text("ticker\nWage@en\n")
        catalogue.build_synonyms()
        add_thesaurus(catalogue, *NEW, version="2", stage=True, force=True)
        yield catalogue


def report_on(catalogue, old="1", new="2"):
    return release_report(catalogue.service.stores(), "t", old, new, "en")


def run(catalogue, *arguments):
    return CliRunner().invoke(diff, ["t", *arguments], obj=catalogue.home.folder)


def test_it_names_what_hangs_on_retired_concepts(staged):
    effect = report_on(staged).effect
    assert [(c.uri, c.records, c.mapped_records) for c in effect.retired_in_use] == [
        (BASE + "fixed", 2, 1),
        (BASE + "telex", 0, 1),
    ]
    assert [(m.target.uri, len(m.successors)) for m in effect.stale_mappings] == [
        (FAR + "1", 0),
        (BASE + "other", 1),
    ]
    assert [(stale.rule, stale.terms) for stale in effect.stale_rules] == [
        ("Tickerband => Telex@en", ["Telex"])
    ]
    assert effect.stale_blocked_labels == ["Ticker"]


def test_it_foretells_the_hits_and_rules_and_changes_nothing(staged):
    def rules():
        lines = (staged.home.synonym_sets / "all.txt").read_text().splitlines()
        return {line for line in lines if line and not line.startswith("#")}

    def hits():
        return [len(found(staged, search.query, lang=search.language)) for search in searches]

    generation = staged.service.stores().database.setting("generation")
    effect = report_on(staged).effect
    searches, former_rules = effect.searches.changed, rules()
    assert staged.service.stores().database.setting("generation") == generation
    assert (searches[0].query, searches[0].before, searches[0].after) == ("Disequilibrium", 1, 4)
    assert hits() == [search.before for search in searches]
    staged.activate("t", "2", force=True)
    try:
        assert hits() == [search.after for search in searches]
        assert effect.synonym_rules.added == sorted(rules() - former_rules) != []
        assert effect.synonym_rules.removed == sorted(former_rules - rules()) != []
    finally:
        staged.rollback("t")


def test_without_the_engine_the_rest_is_reported(staged, monkeypatch):
    stores = staged.service.stores()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings = ElasticsearchSettings((f"http://127.0.0.1:{closed.getsockname()[1]}",), "none")
        monkeypatch.setattr(stores, "engine", lambda: stores.open_engine(settings))
        report = report_on(staged)
    assert "127.0.0.1" in report.effect.searches.problem
    assert len(report.effect.retired_in_use) == 2
    assert "searches not counted" in report_as_csv(report)


def test_csv_cells_stay_text(staged):
    text = run(staged, "1", "2", "--csv", "--lang", "de").stdout_bytes.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["label"] for row in rows if row["change"] == "added"] == ["'=1+1"]
    assert [row["records"] for row in rows if row["records"]] == ["3", "1"]


def test_the_command(staged):
    answer = json.loads(run(staged, "1", "2", "--json").stdout)
    assert [entry["uri"] for entry in answer["concepts"]["retired"]] == [BASE + "fixed", BASE + "telex"]
    assert answer["categories"]["added"] == []
    text = run(staged, "1", "2", "--all").stdout
    assert f"Fixed price model – replaced by Disequilibrium  <{BASE}fixed>" in text
    assert "\x1b" not in text
    assert "the same concepts" in run(staged, "2", "2").stdout
    assert run(staged, "1", "2", "--json", "--csv").exit_code == 2


def test_an_unknown_version_is_refused(staged):
    with pytest.raises(NotFoundError, match="It has: 1, 2"):
        report_on(staged, new="3")
