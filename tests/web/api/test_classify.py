import io
import json

import pytest
from flask import Flask

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.search.classification import title_and_rest
from opac_search.web import create_app, create_blueprint
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, record
from tests.jobs.learning.test_learning import indexed_records

TEXT = {"title": "Mindestlohn und Arbeitslosigkeit", "language": "de"}
SUGGEST = "/v1/projects/subjects/suggest"


def classify(client, **changes):
    response = client.post("/api/classify", json=TEXT | changes)
    assert response.status_code == 200, response.text
    return response.json


def suggest(client, project="subjects", **form):
    response = client.post(f"/v1/projects/{project}/suggest", data={"text": TEXT["title"]} | form)
    assert response.status_code == 200, response.text
    return response.json["results"]


def column(entries, key):
    return [entry[key] for entry in entries]


@pytest.fixture(scope="module")
def unlearned(tmp_path_factory):
    """Two thesauri that are not mapped to DDC, and no model."""
    with AdminCatalogue(tmp_path_factory.mktemp("unlearned") / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept("work", "Arbeitswelt", more='a zbwext:Thsys ; skos:notation "B"'),
            concept("floor", "Mindestlohn", more="skos:broader :work"),
            concept("jobless", "Arbeitslosigkeit", more="skos:broader :work"),
        )
        add_thesaurus(catalogue, concept("other", en="Wage floor", more='skos:notation "W1"'), id="u")
        add_mappings(catalogue, ":floor skos:closeMatch :other .")
        add_records(catalogue, record("1"))
        yield create_app(catalogue).test_client()


@pytest.mark.parametrize("method", [None, "thesaurus"])
def test_a_text_gets_groups_and_subjects_best_first(client, method):
    found = classify(client, method=method)
    assert found["groups"][0]["notation"] == "330"
    assert found["groups"][0]["evidence"]
    assert "Mindestlohn" in column(found["subjects"], "label")
    for scores in (column(found["groups"], "score"), column(found["subjects"], "score")):
        assert scores == sorted(scores, reverse=True)
        assert len(scores) <= 10


@pytest.mark.parametrize(
    ("languages", "label"),
    [
        ({"language": "ger"}, "Mindestlohn"),
        ({"language": "de-AT"}, "Mindestlohn"),
        ({"lang": "en"}, "Minimum wage"),
        ({"language": ""}, "Minimum wage"),
        ({"language": "fr", "lang": "de"}, "Mindestlohn"),
        ({"language": "?!"}, "Minimum wage"),
    ],
)
def test_labels_follow_lang_or_else_the_text(client, languages, label):
    assert label in column(classify(client, **languages)["subjects"], "label")


def test_the_limit_cuts_the_lists(client):
    whole, cut = classify(client), classify(client, limit=1)
    assert len(whole["subjects"]) > 1
    assert (cut["subjects"], cut["groups"]) == (whole["subjects"][:1], whole["groups"][:1])


@pytest.mark.parametrize("body", [{}, {"title": " ", "abstract": None, "language": "", "method": ""}])
def test_an_empty_text_gets_empty_lists(client, body):
    found = client.post("/api/classify", json=body).json
    assert found["groups"] == found["subjects"] == []


def test_assigned_subjects_lead_to_groups(client):
    uri = "https://example.org/thesaurus/descriptor/minimum-wage"
    for subjects in ([uri], [{"uri": uri, "label": "Mindestlohn"}, {"label": "frei"}]):
        found = classify(client, title="", subjects=subjects, method="thesaurus", year=2020)
        assert found["groups"][0]["notation"] == "330"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("title", 1),
        ("abstract", ["a"]),
        ("language", {}),
        ("lang", "fr"),
        ("method", "guess"),
        ("subjects", "a"),
        ("subjects", [{"uri": 1}]),
        ("limit", 51),
        ("limit", True),
    ],
)
def test_a_bad_value_is_named(client, name, value):
    response = client.post("/api/classify", json=TEXT | {name: value})
    assert (response.status_code, response.json["parameter"]) == (400, name)


@pytest.mark.parametrize(
    "body", [b"", b"[]", b"title=a", b"\x81", b'{"title": "\\ud800"}', b'{"a":' * 50_000], ids=range(6)
)
def test_a_body_that_is_no_json_object_is_refused(client, body):
    response = client.post("/api/classify", data=body)
    assert (response.status_code, response.json["parameter"]) == (400, "body")


def test_json_from_windows_is_read(client):
    body = json.dumps(TEXT).encode("utf-16")
    assert client.post("/api/classify", data=body).json == classify(client)


@pytest.mark.parametrize("path", ["/api/classify", SUGGEST])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_request_is_refused_but_not_by_the_host(sample_catalogue, path, chunked):
    host, body = Flask("library"), b"text=" + b"a" * 6_000_000
    host.register_blueprint(create_blueprint(sample_catalogue), url_prefix="/katalog")
    unknown_length = {"CONTENT_LENGTH": "", "wsgi.input_terminated": True} if chunked else {}
    response = host.test_client().post(
        f"/katalog{path}", input_stream=io.BytesIO(body), environ_overrides=unknown_length
    )
    assert (response.status_code, response.mimetype) == (413, "application/problem+json")
    assert host.config == Flask("library").config


def test_without_a_model_the_thesaurus_serves(unlearned):
    assert classify(unlearned)["method"] == "thesaurus"
    assert unlearned.post("/api/classify", json={"method": "learned"}).json["parameter"] == "method"


def test_a_model_serves_as_soon_as_it_is_learned(tmp_path):
    title = "Fungus and decay in the rafters"
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_records(catalogue, *indexed_records(400))
        client = create_app(catalogue).test_client()
        assert classify(client, title=title)["subjects"] == []
        catalogue.learn()
        found = classify(client, title=title, language="en")
        assert (found["method"], found["groups"][0]["notation"]) == ("learned", "690")
        assert suggest(client, text=title)[0]["uri"] == BASE + "Holzfäule"
        assert suggest(client, "subjects-thesaurus", text=title) == []


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Zoll", ("Zoll", "")),
        ("\r\n Zoll \r\nund\rmehr", ("Zoll", "und\nmehr")),
        ("lang " * 50 + "\nkurz", ("", "lang " * 50 + "\nkurz")),
    ],
)
def test_a_short_first_line_is_the_title(text, parts):
    assert title_and_rest(text) == parts


@pytest.mark.parametrize(("suffix", "method"), [("", None), ("-thesaurus", "thesaurus")])
def test_annif_gets_the_same_suggestions(client, suffix, method):
    found = classify(client, language=None, lang="de", method=method)
    subjects, groups = (suggest(client, name + suffix, language="de") for name in ("subjects", "groups"))
    for key in ("uri", "label", "score"):
        assert column(subjects, key) == column(found["subjects"], key)
    assert column(groups, "notation") == column(found["groups"], "notation")
    assert groups[0]["uri"] == "http://uri.gbv.de/terminology/sdnb/330"


def test_annif_cuts_by_limit_and_threshold(client):
    results = suggest(client, limit="1000")
    best = results[0]["score"]
    assert suggest(client, limit="1") == results[:1]
    assert suggest(client, threshold=str(best)) == [r for r in results if r["score"] == best] != results
    assert suggest(client, limit="0") == suggest(client, text="") == []


def test_every_listed_project_answers(client):
    projects = client.get("/v1/projects").json["projects"]
    assert {"default", "sample", "groups"} < set(column(projects, "project_id"))
    for project in projects:
        assert client.get(f"/v1/projects/{project['project_id']}").json == project
        assert suggest(client, project["project_id"])


def test_a_thesaurus_as_the_project_gives_its_own_concepts(unlearned):
    (result,) = suggest(unlearned, "u")
    assert (result["uri"], result["label"], result["notation"]) == (BASE + "other", "Wage floor", "W1")


def test_a_category_does_not_pass_for_the_dnb_group_of_its_notation(unlearned):
    assert column(suggest(unlearned, "groups"), "uri") == [BASE + "work"]


def test_a_long_text_may_come_as_a_multipart_form(client):
    form = {"text": "Mindestlohn\n" + "x" * 600_000}
    assert client.post(SUGGEST, data=form, content_type="multipart/form-data").json["results"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("text", None), ("limit", "-1"), ("threshold", "nan"), ("threshold", "0,2"), ("language", "fi")],
)
def test_a_bad_form_field_is_named(client, name, value):
    response = client.post(SUGGEST, data={"text": "Zoll", name: value})
    assert (response.status_code, response.json["parameter"]) == (400, name)


@pytest.mark.parametrize(("path", "status"), [("/v1/projects/x", 404), ("/v1/vocabs", 404), (SUGGEST, 405)])
def test_annif_errors_are_problem_json(client, path, status):
    response = client.get(path)
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")
