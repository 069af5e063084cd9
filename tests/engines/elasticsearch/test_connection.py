"""Logins, certificates and nodes that are away."""

import base64
import logging
import ssl
import subprocess
import traceback

import pytest

from opac_search.errors import EngineError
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


def test_a_dead_node_is_passed_over_and_service_resumes(short_pauses, connect, proxy, dead_node):
    engine = connect(f"http://{dead_node}", proxy.url)
    engine.rebuild([document(1)])
    proxy.script = lambda *_: (503, {})
    with pytest.raises(EngineError):
        numbers(engine)
    proxy.script = lambda *_: None
    assert [numbers(engine) for _ in range(4)] == [[1]] * 4
