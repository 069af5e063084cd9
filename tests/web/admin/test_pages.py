import csv
import io
import shutil
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from filelock import FileLock

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.storage.job_log import JobRun
from opac_search.web import create_app
from opac_search.web.admin import job_process, job_queue
from tests.admin_client import MARKUP, Admin, fill, tree, wait_for_jobs
from tests.builders import add_thesaurus, concept, found
from tests.thesaurus.samples import FOLDER

REPORT = "/report?id=t&old=1&new=2"


@pytest.fixture
def catalogue(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        fill(catalogue)
        yield catalogue


@pytest.fixture
def admin(catalogue):
    admin = Admin(create_app(catalogue))
    admin.log_in()
    return admin


def text(response, path="//main"):
    return " ".join(word for node in tree(response).xpath(path) for word in node.text_content().split())


def live_version(catalogue):
    return catalogue.thesauri()[0].version


def last_run(admin):
    return text(admin.get("/log"), "//*[@id='runs']/li[1]")


def test_status_and_candidates_in_both_languages(admin):
    assert "The source nightly is overdue" in text(admin.get())
    assert "own Titel: 2" in text(admin.get("?lang=de"))
    assert text(admin.get("/candidates"), "//tbody//th") == MARKUP


def test_the_report_has_a_chart_a_table_and_downloads(admin):
    response = admin.get(f"{REPORT}&lang=de")
    page = tree(response)
    assert page.xpath("//svg//rect/@width") == ["17.5%", "35.0%"]
    assert page.xpath("//tbody//td/text()") == ["2", "2", "0", "1", "0", "3"]
    for expected in ("<i>Zoll</i>", "Festpreis ersetzt durch Ungleichgewicht", "Titel: 1, dazu 0"):
        assert expected in text(response)
    as_json, as_csv = map(admin.client.get, page.xpath("//a[contains(@href, 'format=')]/@href"))
    assert len(as_json.json["concepts"]["added"]) == 2
    assert as_csv.headers["Content-Disposition"] == "attachment; filename=t-1-to-2.csv"
    assert "Festpreis" in as_csv.text
    assert "the same concepts" in text(admin.get("/report?id=t&old=1&new=1"))


def test_the_report_keeps_a_notation_that_is_the_first_letter_of_its_label(admin, catalogue):
    category = concept("B", "B Betriebswirtschaft", "B Business", 'a zbwext:Thsys ; skos:notation "B"')
    add_thesaurus(catalogue, category, version="3", stage=True, force=True)
    assert "B Betriebswirtschaft" in text(admin.get("/report?id=t&old=1&new=3&lang=de"))


def test_bad_requests_are_explained_and_start_no_job(admin, catalogue):
    token = admin.form("", "/logout")
    for response, status, message in [
        (admin.get("/report?id=t&old=1"), 400, "new: is required"),
        (admin.get(f"{REPORT}&format=xml"), 400, "json or csv"),
        (admin.get("/report?id=t&old=1&new=<b>"), 404, "no version <b>"),
        (admin.post("/activate", token | {"id": "t", "version": "--force"}), 404, "no version --force"),
        (admin.post("/refresh", token | {"source": "own"}), 404, "no source own"),
        (admin.post("/synonyms", token | {"save": "1", "rules": ""}), 400, "blocked: is required"),
    ]:
        assert (response.status_code, message in text(response)) == (status, True)
    assert job_queue.JobQueue(catalogue.home).runs() == []


def test_activate_then_roll_back_once_however_often_it_is_sent(admin, catalogue):
    catalogue.activate("t", "2")
    catalogue.activate("t", "1")
    activation = admin.form(REPORT, "/activate")
    assert admin.post("/activate", activation).location == "/admin/log"
    wait_for_jobs(catalogue)
    assert found(catalogue, "disequilibrium") == {"r"}
    rollback = admin.form("/releases", "/rollback")
    with FileLock(catalogue.home.lock):
        assert [admin.post("/rollback", rollback).status_code for _ in range(2)] == [303, 303]
        assert text(admin.get("/log"), "//*[@id='under-way']//li") == "thesaurus rollback t"
    wait_for_jobs(catalogue)
    assert admin.post("/rollback", rollback).status_code == 409
    assert (live_version(catalogue), found(catalogue, "disequilibrium")) == ("1", set())
    assert "thesaurus rollback t succeeded" in last_run(admin)


def test_a_rollback_that_was_overtaken_does_nothing(admin, catalogue):
    catalogue.activate("t", "2")
    with FileLock(catalogue.home.lock):
        admin.post("/rollback", admin.form("/releases", "/rollback"))
        releases = catalogue.service.stores().releases
        releases.activate(releases.find("t", "1"))
    wait_for_jobs(catalogue)
    assert live_version(catalogue) == "1"
    assert text(admin.get("/log")).count("switched in the meantime") == 1


def test_a_failure_that_the_log_has_is_never_in_the_queue_too(catalogue, monkeypatch):
    file = catalogue.home.folder / "job.json"
    run = JobRun(job="thesaurus rollback", subject="t", started=datetime.now(UTC))
    job_queue.QueuedJob(job_queue.RollBack("t", "8", "7"), run).write(file)
    catalogue.activate("t", "2")
    last_states = []
    monkeypatch.setattr(
        job_process, "discard", lambda file: last_states.append(job_queue.QueuedJob.read(file))
    )
    job_process.run_job(catalogue.home.folder, file)
    assert "switched in the meantime" in catalogue.service.stores().log.last(run.job, run.subject).error
    assert [state.run.outcome for state in last_states] == ["running"]


def test_a_release_with_errors_needs_force(admin, catalogue):
    doubled = concept("a", "Zins", "Interest", 'skos:prefLabel "Rendite"@de')
    add_thesaurus(catalogue, doubled, version="-3", stage=True, force=True)
    assert tree(admin.get("/releases")).xpath("//select[@name='old']/option/@value") == ["1", "2", "-3"]
    fields = admin.form("/releases", "/activate")
    for extra, version, outcome in (({}, "1", "not made live"), ({"force": "on"}, "-3", "succeeded")):
        admin.post("/activate", fields | extra)
        wait_for_jobs(catalogue)
        assert (live_version(catalogue), outcome in last_run(admin)) == (version, True)
    assert "Die Version hat 1 Fehler" in text(admin.get("/log?lang=de"))


def test_refresh_now(admin, catalogue):
    (folder := catalogue.home.folder / "incoming").mkdir()
    (folder / "new.jsonl").write_text('{"id": "n", "title": "Neuzugang"}\n')
    admin.post("/refresh", admin.form("", "/refresh"))
    wait_for_jobs(catalogue)
    assert found(catalogue, "Neuzugang") == {"n"}
    assert "1 added" in last_run(admin)


def test_a_job_that_fails_before_it_is_logged_still_shows(admin, catalogue, monkeypatch):
    job_queue.JobQueue(catalogue.home).place(job_queue.Refresh("gone"))
    wait_for_jobs(catalogue)
    assert "gone is none of nightly" in last_run(admin)
    fields = admin.form("", "/refresh")
    monkeypatch.setattr(sys, "executable", str(catalogue.home.folder / "no-python"))
    admin.post("/refresh", fields)
    assert "could not be started" in last_run(admin)
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    monkeypatch.setattr(job_queue, "_TIME_TO_START", timedelta(0))
    admin.post("/refresh", fields)
    assert "process died" in last_run(admin)


def test_the_preview_shows_the_rules_and_saving_makes_them_live(admin, catalogue):
    before = catalogue.home.local_rules.read_text()
    fields = admin.form("/synonyms", "/synonyms") | {
        "rules": "\r\nKohle, Lohn\r\n# </textarea>",
        "blocked": "",
    }
    response = admin.post("/synonyms", fields)
    assert text(response, "//*[@id='preview']//code") == "kohle, lohn, wages"
    assert "# </textarea>" in text(response, "//textarea")
    assert catalogue.home.local_rules.read_text() == before
    assert [admin.post("/synonyms", fields | {"save": "1"}).status_code for _ in range(2)] == [303, 303]
    wait_for_jobs(catalogue)
    assert catalogue.home.local_rules.read_bytes() == b"\nKohle, Lohn\n# </textarea>\n"
    assert found(catalogue, "Kohle") == {"k"}


def test_every_faulty_line_is_named_and_nothing_is_saved(admin, catalogue):
    before = catalogue.home.local_rules.read_text()
    typed = {"rules": "allein\r\na, b\r\n\r\nx => y => z", "blocked": "gut\r\n%", "save": "1"}
    response = admin.post("/synonyms", admin.form("/synonyms", "/synonyms") | typed)
    places = tree(response).xpath("//*[@role='alert']//a/text()")
    assert places == ["Synonym rules, line 1", "Synonym rules, line 4", "Blocked labels, line 2"]
    assert "x => y => z" in text(response, "//textarea")
    assert (response.status_code, catalogue.home.local_rules.read_text()) == (422, before)


def test_neither_a_concurrent_edit_nor_a_failed_build_loses_a_text(admin, catalogue):
    fields = admin.form("/synonyms", "/synonyms") | {"rules": "Kohle, Lohn", "save": "1"}
    catalogue.home.local_rules.write_bytes("Stütze, Hilfe\r\n".encode("cp1252"))
    response = admin.post("/synonyms", fields)
    assert (response.status_code, text(response, "//pre[1]")) == (409, "Stütze, Hilfe")
    again = dict(tree(response).forms[-1].form_values())
    shutil.rmtree(catalogue.home.synonym_sets)
    catalogue.home.synonym_sets.write_text("a file where a folder belongs")
    admin.post("/synonyms", again | {"save": "1"})
    wait_for_jobs(catalogue)
    assert "synonyms build failed" in last_run(admin)
    assert (catalogue.home.local_rules.read_text().strip(), found(catalogue, "Kohle")) == (
        "Kohle, Lohn",
        set(),
    )


@pytest.mark.parametrize("id", ["t", "related"])
def test_the_report_lists_all_that_the_diff_does(admin, catalogue, id):
    for version in "12":
        catalogue.add_thesaurus("related", FOLDER / f"related-{version}.ttl", version=version, stage=True)
    address = f"/report?id={id}&old=1&new=2"
    rows = list(csv.DictReader(io.StringIO(admin.get(f"{address}&format=csv").text.lstrip("\ufeff"))))
    rows = [row for row in rows if row["part"] != "Sub-thesauri"]
    rows.sort(key=lambda row: row["part"] != "This catalogue")  # The page shows that part first.
    page = tree(admin.get(address))
    lists = page.xpath("//*[@data-part]/details/ul")
    assert list(map(len, lists)) == list(Counter((row["part"], row["change"]) for row in rows).values()) != []
    for row, item in zip(rows, page.xpath("//*[@data-part]/details/ul/li"), strict=True):
        assert row["label"] in item.text_content()
    assert ("Mit anderen verwandten Begriffen 3" in text(admin.get(f"{address}&lang=de"))) == (id != "t")


def test_the_german_pages_give_german_reasons(admin):
    typed = {"rules": (FOLDER / "faulty-rules.txt").read_text("utf-8")}
    response = admin.post("/synonyms?lang=de", admin.form("/synonyms", "/synonyms") | typed)
    assert set(tree(response).xpath("//*[@role='alert']//span/@lang")) == {"de"}
    assert "Eine Regel lautet" in text(response)
    assert "weder Buchstaben noch Ziffern" in text(response)
    assert "Die Quelle nightly ist überfällig" in text(admin.get("?lang=de"))
    assert "weder Buchstaben" in text(admin.get("/synonyms/why?term=%25&lang=de"))


def test_a_pair_is_explained_blocked_and_unblocked(admin, catalogue):
    page = "/synonyms/why?term=Lohn"
    assert "Lohn → Wages in the text Hits that only this brings: 1" in text(admin.get(page))
    admin.post("/synonyms/block", admin.form(page, "/synonyms/block"))
    wait_for_jobs(catalogue)
    assert "synonyms block Lohn != Wages succeeded" in last_run(admin)
    assert found(catalogue, "Lohn") == set()
    preview = admin.post("/synonyms", admin.form("/synonyms", "/synonyms"))
    assert "Blocked pairs 1 lohn != wages" in text(preview, "//*[@id='preview']")
    admin.post("/synonyms/unblock", admin.form(page, "/synonyms/unblock"))
    wait_for_jobs(catalogue)
    assert found(catalogue, "Lohn") == {"k"}


def test_the_synonym_report_is_counted_by_a_job(admin, catalogue):
    assert text(admin.get("/synonyms/report"), "//*[@id='additions']") == ""
    admin.post("/synonyms/report", admin.form("/synonyms/report", "/synonyms/report"))
    wait_for_jobs(catalogue)
    assert "Lohn → Wages" in text(admin.get("/synonyms/report"), "//*[@id='additions']")
