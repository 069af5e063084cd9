"""A rediss:// broker, against a redis-server that speaks TLS."""

import subprocess

import pytest

from opac_search.errors import InputError, OpacError
from opac_search.worker.broker import check_broker, create_app
from tests.ports import free_port
from tests.worker.processes import Redis, command, wait_until


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """The port and the self-signed certificate, which names 127.0.0.1 and not localhost."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    certificate, key = folder / "redis.pem", folder / "redis.key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    files = ("--tls-cert-file", certificate, "--tls-key-file", key, "--tls-ca-cert-file", certificate)
    with Redis(folder, "--tls-port", port, *files, "--tls-auth-clients", "optional"):
        yield {"port": port, "ca": certificate, "key": key}


def check(broker, tls):
    with create_app(broker.format(**tls), "queue") as app:
        return check_broker(app)


@pytest.mark.parametrize(
    "broker",
    [
        "rediss://127.0.0.1:{port}/0?ssl_ca_certs={ca}",
        "rediss://127.0.0.1:{port}/0?ssl_ca_certs={ca}&ssl_certfile={ca}&ssl_keyfile={key}",
        "rediss://localhost:{port}/0?ssl_ca_certs={ca}&ssl_check_hostname=false",
        "rediss://localhost:{port}/0?ssl_cert_reqs=none",
        "rediss://localhost:{port}/0?ssl_cert_reqs=CERT_NONE",
    ],
)
def test_trusted_or_unchecked_certificate_is_accepted(tls, broker):
    assert check(broker, tls) == broker.format(**tls).partition("?")[0]


@pytest.mark.parametrize(
    ("broker", "reason"),
    [
        ("rediss://127.0.0.1:{port}/0", "self.signed"),
        ("rediss://127.0.0.1:{port}/0#note", "self.signed"),
        ("rediss://127.0.0.1:{port}/0;rediss://127.0.0.1:{port}/1", "self.signed"),
        ("rediss://127.0.0.1:{port}/0?ssl_cert_reqs=", "self.signed"),
        ("rediss://localhost:{port}/0?ssl_ca_certs={ca}", "Hostname mismatch"),
        ("rediss://127.0.0.1:{port}/0?ssl_ca_certs={ca}.typo", "No such file"),
    ],
)
def test_other_certificate_is_refused_with_advice(tls, broker, reason):
    with pytest.raises(OpacError, match=f"{reason}.*ssl_ca_certs"):
        check(broker, tls)


@pytest.mark.parametrize(
    "broker",
    [
        "rediss://127.0.0.1:{port}/0?ssl_cert_reqs=yes",
        "rediss://127.0.0.1:{port}/0?ssl_ca={ca}",
        "rediss://:12?geheim@127.0.0.1:{port}/0",
    ],
)
def test_mistyped_address_is_a_clear_error(tls, broker):
    with pytest.raises(InputError) as raised:
        check(broker, tls)
    assert "geheim" not in str(raised.value)


def test_worker_refreshes_over_tls(tls, catalogue, add_source):
    add_source(catalogue, "books")
    broker = "rediss://127.0.0.1:{port}/0?ssl_ca_certs={ca}".format(**tls)
    with command(catalogue, "worker", "--broker", broker) as worker:
        wait_until(lambda: catalogue.status().records or worker.poll() is not None, lambda: worker.log)
    assert catalogue.status().records == 1, worker.log
