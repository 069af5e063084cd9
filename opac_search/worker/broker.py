"""The Celery application of one catalogue, on Redis."""

import hashlib
import re
from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlsplit

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import InputError, OpacError
from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.worker.tasks import ACTIVATE

# Redis hands a task out again after this long. It must exceed the longest wait before a retry.
VISIBILITY_SECONDS = 3600
BROKER_ERRORS = (KombuError, RedisError, OSError)
_SCHEMES = ("redis", "rediss", "redis+socket")


def queue_name(home: Home, database: Database) -> str:
    """The catalogue's queue. It depends on id and path: copies share an id, and containers a path."""
    identity = repr((database.setting("catalogue_id"), str(home.folder.resolve())))
    return f"opac-search-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"


def create_app(broker: str, queue: str) -> Celery:
    broker = ";".join(map(_with_tls_defaults, broker.split(";")))  # Kombu reads a ; as "or else this one".
    app = Celery("opac_search", set_as_current=False)
    app.conf.update(
        # Unlike `broker_url`, these two do not yield to another application's CELERY_BROKER_URL.
        broker_read_url=broker,
        broker_write_url=broker,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "visibility_timeout": VISIBILITY_SECONDS,
            "socket_connect_timeout": 10,
            "socket_timeout": 60,
            "socket_keepalive": True,
        },
        accept_content=["json"],
        task_serializer="json",
        task_acks_late=True,
        task_default_queue=queue,
        task_ignore_result=True,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
        worker_redirect_stdouts=False,
    )
    return app


def _with_tls_defaults(broker: str) -> str:
    """Makes a rediss:// address verify the certificate and host name, which Kombu leaves unchecked.

    The defaults go before the address's own options, since the last value of an option counts.
    """
    if not broker.strip().lower().startswith("rediss:"):
        return broker
    address, *rest = re.split("[?#]", broker, maxsplit=1)
    options = "".join(rest)
    defaults = "ssl_cert_reqs=required"
    if dict(parse_qsl(options)).get("ssl_cert_reqs") not in ("none", "CERT_NONE"):
        defaults += "&ssl_check_hostname=true"
    return f"{address}?{defaults}&{options}"


def check_broker(app: Celery) -> str:
    """Checks that Redis answers, and returns its address without the password."""
    address = _public_address(app.conf.broker_write_url)
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except BROKER_ERRORS as error:
        raise OpacError(
            f"Redis at {address} cannot be used: {str(error).rstrip('.')}. {_advice(address, str(error))} "
            "`opac-search refresh` does the same work without Redis."
        ) from None
    except (KeyError, TypeError, ValueError):
        raise InputError(f"The database number or an option of the broker {address} is not valid.") from None
    return address


def _advice(address: str, reason: str) -> str:
    if address.startswith("rediss:") and re.search("certificate|No such file", reason, re.IGNORECASE):
        return (
            "Use the host name that its certificate has, and name your CA's file by ending the address in "
            "?ssl_ca_certs=/path/to/ca.pem."
        )
    return "Start it, or name another with --broker."


def _public_address(broker: str) -> str:
    try:
        parts = urlsplit(broker)
        # A bare /, ? or # in a password would leave a part of it where the host or the path is shown.
        usable = parts.scheme in _SCHEMES and parts.port != 0 and broker.count("@") == parts.netloc.count("@")
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "The broker must be a Redis address such as redis://:PASSWORD@127.0.0.1:6379/0, "
            "with special characters in the password percent-encoded."
        )
    if "password=" in parts.query:  # Celery would write it to the log.
        raise InputError(
            "Put the broker's password before the host, as in redis://:PASSWORD@127.0.0.1:6379/0."
        )
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def queue_activation(
    catalogue: AdminCatalogue, broker: str | None, thesaurus: str, version: str, force: bool
) -> None:
    home, stores = catalogue.home, catalogue.service.stores()
    home.refuse_if_follower()
    stores.releases.find(thesaurus, version)
    with create_app(broker or home.configuration().refresh.broker, queue_name(home, stores.database)) as app:
        check_broker(app)
        app.send_task(ACTIVATE, (thesaurus, version, force), {"queued": datetime.now(UTC).isoformat()})
