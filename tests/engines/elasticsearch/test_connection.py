"""Logins, certificates and nodes that are away."""

import base64
import logging
import ssl
import subprocess
import traceback
from contextlib import closing

import pytest

from opac_search.engines.elasticsearch import ElasticsearchEngine, OpenSearchEngine
from opac_search.errors import EngineError
from opac_search.storage.settings import ElasticsearchSettings, OpenSearchSettings
from tests.engines.documents import document, numbers
from tests.engines.proxy import Proxy


def basic(login):
    return "Basic " + base64.b64encode(login.encode()).decode()


@pytest.mark.parametrize(
    ("login", "options", "header"),
    [
        ("", {"api_key": "a2V5"}, "ApiKey a2V5"),
        ("", {"username": "eva", "password": "geheim"}, basic("eva:geheim")),
        ("eva:ge%40heim@", {}, basic("eva:ge@heim")),
        ("eva:g/e#h@eim@", {}, basic("eva:g/e#h@eim")),
        ("eva@", {"password": "geheim"}, basic("eva:geheim")),
        ("", {}, None),
    ],
)
def test_the_login_is_sent(connect, proxy, login, options, header):
    assert connect(proxy.url.replace("//", f"//{login}"), **options).size() is None
    assert proxy.logins == {header}


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("http://eva:{password}@{dead}", "does not answer"),
        ("http://eva:{password}/#@{dead}", "does not answer"),
        ("http://eva:{password}@{refusing}", "refused the login"),
        ("eva:{password}@{dead}", "not of the form"),
        ("http://eva:{password}", "not of the form"),
    ],
)
def test_no_error_or_log_shows_the_password(connect, proxy, dead_node, caplog, form, message):
    caplog.set_level(logging.DEBUG)
    proxy.script = lambda *_: (401, {})
    url = form.format(password="geheim", dead=dead_node, refusing=proxy.url.removeprefix("http://"))
    with pytest.raises(EngineError, match=message) as caught:
        connect(url).size()
    assert "geheim" not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_the_ca_file_is_what_makes_a_node_trusted(connect, elasticsearch_url, tmp_path):
    certificate, key = tmp_path / "ca.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with Proxy(elasticsearch_url, tls) as proxy:
        assert connect(proxy.url, ca_file=str(certificate)).size() is None
        with pytest.raises(EngineError, match="Check the CA file"):
            connect(proxy.url).size()
        with pytest.raises(EngineError, match="No such file"):
            connect(proxy.url, ca_file=str(tmp_path / "absent.pem")).size()


def new_certificate(folder, name, *options):
    files = folder / f"{name}.pem", folder / f"{name}.key"
    (folder / "empty.cnf").touch()  # The system's configuration would add extensions.
    request = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -config".split()
    command = [*request, folder / "empty.cnf", "-out", files[0], "-keyout", files[1], *options]
    subprocess.run(command, check=True, capture_output=True)
    return files


@pytest.mark.parametrize(
    ("trusted", "host", "is_accepted"),
    [("old", "127.0.0.1", True), ("other", "127.0.0.1", False), ("old", "127.0.0.2", False)],
)
def test_a_ca_without_key_usage_serves_and_chain_and_host_are_checked(
    connect, elasticsearch_url, tmp_path, monkeypatch, trusted, host, is_accepted
):
    def as_from_python_3_13(create=ssl.create_default_context):
        context = create()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_from_python_3_13)
    cas = {
        name: new_certificate(tmp_path, name, "-addext", "basicConstraints=critical,CA:TRUE")
        for name in ("old", "other")
    }
    signed = "-CA", cas["old"][0], "-CAkey", cas["old"][1], "-addext", f"subjectAltName=IP:{host}"
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*new_certificate(tmp_path, "node", *signed))
    with Proxy(elasticsearch_url, tls) as proxy:
        engine = connect(proxy.url, ca_file=str(cas[trusted][0]))
        if is_accepted:
            assert engine.size() is None
        else:
            with pytest.raises(EngineError, match="no trusted certificate"):
                engine.size()


def test_an_account_without_rights_is_told_which_it_needs(connect, proxy, alias):
    def forbid(path, *_):
        """As the security module does: with `ignore_unavailable`, it drops a forbidden name silently."""
        refusal = {
            "type": "security_exception",
            "reason": "action [indices:admin/mappings/get] is unauthorized",
        }
        return (200, {}) if "ignore_unavailable=true" in path else (403, {"error": refusal})

    proxy.script = forbid
    with pytest.raises(EngineError, match=f"mappings/get.*manage, read and write {alias} and {alias}-"):
        numbers(connect(proxy.url))


def test_the_other_products_address_says_which_option_to_use(cluster, client, alias):
    if cluster.is_opensearch:
        engine = ElasticsearchEngine(ElasticsearchSettings((cluster.url,), alias), "ours")
    else:
        engine = OpenSearchEngine(OpenSearchSettings((cluster.url,), alias), "ours")
    with closing(engine):
        for attempt in (engine.size, lambda: engine.rebuild([]), lambda: engine.publish_synonyms({})):
            with pytest.raises(EngineError, match=f"Use `opac-search init --{cluster.name} URL`"):
                attempt()
    assert not client.indices.get_alias(index=f"{alias}*")


def test_a_dead_node_is_passed_over_and_service_resumes(short_pauses, connect, proxy, dead_node):
    engine = connect(f"http://{dead_node}", proxy.url)
    engine.rebuild([document(1)])
    proxy.script = lambda *_: (503, {})
    with pytest.raises(EngineError):
        numbers(engine)
    proxy.script = lambda *_: None
    assert [numbers(engine) for _ in range(4)] == [[1]] * 4
