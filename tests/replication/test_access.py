"""Who may follow, what is passed on, and what a follower refuses."""

import json

import msgspec
from click.testing import CliRunner

from opac_search.cli import main
from opac_search.demo import SAMPLE
from opac_search.replication import protocol
from opac_search.replication.follower.settings import write_settings
from opac_search.replication.writer.selection import public_settings
from opac_search.storage.home import Home
from opac_search.storage.settings import Configuration
from opac_search.web import create_app
from opac_search.web.admin.credentials import read_credentials, set_password
from tests.builders import add_records, record
from tests.ports import free_port

KEY = "k" * 43


def run(home, *words, **environment):
    return CliRunner().invoke(main, ["--home", str(home), *map(str, words)], env=environment)


def test_the_feed_is_off_by_default(sample_catalogue):
    response = create_app(sample_catalogue).test_client().get(protocol.ROUTE)
    assert response.status_code == 404 and not sample_catalogue.home.published.exists()


def test_only_a_listed_key_is_let_in_and_beyond_the_rate_limit(machines):
    home = machines.writer.home
    home.configuration_file.write_text("[server]\nrequests_per_minute = 1")
    client = create_app(machines.writer).test_client()
    key = run(home.folder, "followers", "add", "web3").stdout.strip()

    def status(authorization):
        headers, peer = {"Authorization": authorization}, {"REMOTE_ADDR": "203.0.113.1"}
        return client.get(protocol.ROUTE, headers=headers, environ_base=peer).status_code

    assert [status(f"Bearer {key}") for _ in range(3)] == [200] * 3
    assert {status(wrong) for wrong in ("", "Bearer ", f"Bearer {KEY}", "Bearer ä", f"Basic {key}")} == {401}
    assert key not in home.follower_keys.read_text()
    assert "has a key already" in run(home.folder, "followers", "add", "web3").output
    listed = json.loads(run(home.folder, "followers", "list", "--json").stdout)
    assert [each["name"] for each in listed] == ["web2", "web3"]
    assert run(home.folder, "followers", "remove", "web2").exit_code == 0
    assert (machines.fetch(), status(f"Bearer {key}")) == ("refused", 200)
    assert machines.ids() == {"old"}
    assert run(home.folder, "followers", "remove", "web3").exit_code == 0
    assert status(f"Bearer {key}") == 404 and not home.follower_keys.exists()


def test_nothing_private_is_passed_on(machines):
    writer = machines.writer
    set_password(writer.home, "a long password")
    writer.home.configuration_file.write_text(
        "[site]\ntemplates = '.'\n[search]\ncount_queries = true\n"
        "[refresh]\nbroker = 'redis://:PRIVATE@127.0.0.1/0'\n"
        "[daia]\nurl = 'http://127.0.0.1/daia?key=PRIVATE'\n"
        "[sources.dump]\nfiles = 'PRIVATE.jsonl'\n[records]\nsuppress = ['Status=PRIVATE']"
    )
    (writer.home.folder / "PRIVATE.jsonl").write_text(json.dumps(record("dumped")))
    writer.refresh()
    hidden = record("PRIVATE.2", "PRIVATE", Status="PRIVATE", former_ids=["PRIVATE.1"])
    add_records(writer, hidden, record("old", former_ids=["older"]), {"PRIVATE": "no title"})
    machines.writer_app.test_client().get("/api/search?q=PRIVATE")
    assert writer.home.query_counts.exists() and any(writer.home.rejected.iterdir())
    machines.follow()
    assert machines.ids() == {"old", "dumped"}
    assert machines.get("/api/records/default/older").json["id"] == "old"
    files = [path for path in machines.home.folder.rglob("*") if path.is_file()]
    everything = b"".join(str(path.name).encode() + path.read_bytes() for path in files).lower()
    credentials = read_credentials(writer.home)
    for secret in ("PRIVATE.", "=PRIVATE", ":PRIVATE", '"PRIVATE"', *msgspec.structs.astuple(credentials)):
        assert secret.lower().encode() not in everything
    assert machines.key.lower().encode() not in everything
    assert not {"queries.sqlite", "rejected", "admin"} & {
        path.name for path in machines.home.folder.rglob("*")
    }
    assert machines.get("/admin/login").status_code == 404
    assert json.loads(machines.run("status", "--json").stdout)["records"] == 2


def test_the_login_for_the_cluster_stays_behind_and_a_follower_may_have_its_own(tmp_path):
    table = {"urls": ["https://me:pa/ss@es1:9200"], "index": "opac", "username": "me", "api_key": "secret"}
    published = public_settings(msgspec.convert({"elasticsearch": table}, Configuration))
    assert published["elasticsearch"] == {"urls": ["https://es1:9200"], "index": "opac"}
    own = {"elasticsearch": {"urls": ["https://es2:9200"], "index": "former", "api_key": "mine"}}
    write_settings(Home(tmp_path), published, own)
    merged = Home(tmp_path).configuration().elasticsearch
    assert (merged.urls, merged.index, merged.api_key) == (("https://es2:9200",), "opac", "mine")


def test_writing_commands_are_refused_on_a_follower(machines, tmp_path):
    for words in (
        ["records", "add", SAMPLE / "records.jsonl"],
        ["records", "remove", "--source", "default", "--yes"],
        ["records", "export"],
        ["thesaurus", "add", "t", SAMPLE / "thesaurus.ttl"],
        ["synonyms", "build"],
        ["password", "--remove"],
        ["followers", "add", "web3"],
        ["backup", tmp_path / "backup"],
        *([word] for word in ("init", "reindex", "refresh", "learn", "worker", "serve")),
    ):
        result = machines.run(*words)
        assert (words, result.exit_code, "is read-only" in result.output) == (words, 1, True)
    assert not machines.home.store.exists()


def test_serve_refuses_bad_input_before_it_follows(machines, tmp_path):
    new, follow = tmp_path / "new", ["serve", "--port", free_port(), "--follow"]
    own = run(machines.writer.home.folder, *follow, machines.url, OPAC_FOLLOW_KEY=KEY)
    assert "a catalogue of its own" in own.output and not machines.writer.home.is_follower()
    assert "no follower's key" in run(new, *follow, machines.url, OPAC_FOLLOW_KEY="").output
    assert "cannot be read" in run(new, *follow, machines.url, "--key-file", tmp_path / "none").output
    with_login = run(new, *follow, machines.url.replace("//", "//me:secret@"), OPAC_FOLLOW_KEY=KEY)
    assert with_login.exit_code == 2 and "secret" not in with_login.output
    no_certificates = run(new, *follow, machines.url, OPAC_FOLLOW_KEY=KEY, SSL_CERT_FILE=str(tmp_path / "no"))
    assert "Check SSL_CERT_FILE" in no_certificates.output
    assert not new.exists()
    new.mkdir()
    Home(new).configuration_file.write_text("[sources.dump]\nfiles = 'dump.jsonl'")
    assert "[sources]" in run(new, *follow, machines.url, OPAC_FOLLOW_KEY=KEY).output
    assert not Home(new).is_follower()
    machines.home.configuration_file.write_text("[records]\npublic_columns = ['Notiz']")
    assert "line 1" in run(machines.home.folder, *follow, machines.url, OPAC_FOLLOW_KEY=KEY).output
