"""A catalogue with two releases, and a client that uses its admin pages as a browser would."""

import time

import lxml.html

from opac_search.web.admin.credentials import set_password
from opac_search.web.admin.job_queue import JobQueue
from tests.builders import add_records, add_thesaurus, concept, record

PASSWORD = "grüne Bücher im Regal"
MARKUP = "<b>Gig</b> Economy"


def fill(catalogue):
    """Release 1 is live and 2 is staged."""
    top = concept("V", "V Wirtschaft", "V Economics", 'a zbwext:Thsys ; skos:notation "V"')
    below = "skos:broader :V"
    wage = concept("wage", "Lohn", "Wages", below)
    add_thesaurus(catalogue, top, wage, concept("old", "Festpreis", "Fixed price", below), version="1")
    retired = concept("old", "Festpreis", "Fixed price", "owl:deprecated true ; dct:isReplacedBy :new")
    new = (
        concept("new", "Ungleichgewicht", "Disequilibrium", below),
        concept("x", "<i>Zoll</i>", "Duty", below),
    )
    add_thesaurus(catalogue, top, wage, retired, *new, version="2", stage=True)
    keyword = record("k", "Wages", "en", subjects=[{"label": MARKUP}])
    add_records(catalogue, record("r", about=["old"]), keyword, source="own")
    with catalogue.home.configuration_file.open("a") as file:
        file.write('\n[sources.nightly]\nfiles = "incoming"\n')
    set_password(catalogue.home, PASSWORD)


def wait_for_jobs(catalogue):
    for _ in range(2400):
        if all(run.outcome != "running" for run in JobQueue(catalogue.home).runs()):
            return
        time.sleep(0.05)
    raise AssertionError("a job does not end")


def tree(response):
    return lxml.html.fromstring(response.text)


class Admin:
    def __init__(self, app, address="192.0.2.1", prefix=""):
        self.client = app.test_client()
        self.client.environ_base["REMOTE_ADDR"] = address
        self.root = f"{prefix}/admin"

    def get(self, path="", **options):
        return self.client.get(self.root + path, **options)

    def post(self, path, fields, **options):
        return self.client.post(self.root + path, data=fields, **options)

    def form(self, page, action):
        [form, *_] = tree(self.get(page)).xpath("//form[@action = $action]", action=self.root + action)
        return dict(form.form_values())

    def log_in(self, password=PASSWORD, **options):
        return self.post("/login", self.form("/login", "/login") | {"password": password}, **options)
