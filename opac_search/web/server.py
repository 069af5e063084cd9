"""A production WSGI server: gunicorn, or waitress on Windows, which cannot fork."""

import gc
import os
import socket
import sys
from collections.abc import Callable
from itertools import count
from pathlib import Path
from wsgiref.types import WSGIApplication

from opac_search.catalogue import Catalogue
from opac_search.errors import OpacError
from opac_search.jobs.indexing.upgrade import upgrading_in_background
from opac_search.jobs.locking import reporting_write_failures
from opac_search.machine import collect_garbage_seldom, reuse_freed_memory
from opac_search.replication.follower.following import prepare_home
from opac_search.replication.writer.publisher import publishing_in_background
from opac_search.storage.home import Home
from opac_search.web.app import standalone_app
from opac_search.web.appearance import Appearance
from opac_search.web.balancing import ConnectionBalancer
from opac_search.web.cors import CorsPolicy
from opac_search.web.following.fetching import fetching_in_background
from opac_search.web.following.switching import MakeApp, SwitchingApp
from opac_search.web.proxies import TrustedProxies
from opac_search.web.rate_limit import TokenBuckets

THREADS_PER_WORKER = 4
_ANSWERS_BETWEEN_MIDDLE_COLLECTIONS = 10
_ANSWERS_BETWEEN_FULL_COLLECTIONS = 3000


def serve(
    home: Path, host: str, port: int, workers: int, announce: Callable[[], None] = lambda: None
) -> None:
    """Serves until the process is interrupted or terminated. `announce` is called once the port is bound."""
    _check_settings(Home(home))
    with _listen(host, port) as listener, upgrading_in_background(home), publishing_in_background(Home(home)):
        announce()
        _run(lambda make_app: make_app(Catalogue(home)), listener, workers)


def follow(
    home: Home, url: str, key: str, host: str, port: int, workers: int, announce: Callable[[], None]
) -> None:
    """As `serve`, for a read-only copy of the catalogue that the server at `url` keeps."""

    def load(make_app: MakeApp) -> WSGIApplication:
        app = SwitchingApp(home, make_app)
        app.start()
        return app

    _check_settings(home)
    with _listen(host, port) as listener:
        with reporting_write_failures(home):
            prepare_home(home)
        with fetching_in_background(home, url, key):
            announce()
            _run(load, listener, workers)


def _check_settings(home: Home) -> None:
    """A bad setting is reported here, and not from inside a worker."""
    for reads_settings in (Appearance, CorsPolicy, TrustedProxies):
        reads_settings(home)


def _run(load: Callable[[MakeApp], WSGIApplication], listener: socket.socket, workers: int) -> None:
    """Each worker calls `load` once."""
    buckets = TokenBuckets()  # made before the workers are forked, so that they share it
    if sys.platform == "win32":
        _run_waitress(load(lambda catalogue: standalone_app(catalogue, buckets)), listener, workers)
        return

    def load_in_worker() -> WSGIApplication:
        # Left to gunicorn, the variable would make it fail each request outside the prefix, as /health.
        prefix = os.environ.pop("SCRIPT_NAME", "")
        return load(lambda catalogue: standalone_app(catalogue, buckets, prefix))

    _run_gunicorn(load_in_worker, listener, workers)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError, TypeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise OpacError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another with --host or --port."
        ) from error
    # Otherwise a connection made while the server starts waits 40 ms for each of its answers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _collect_garbage(answers: int) -> None:
    """Called once an answer is sent. No reader waits then, and its objects are still in the CPU's cache."""
    if answers % _ANSWERS_BETWEEN_FULL_COLLECTIONS == 0:
        gc.collect()
    elif answers % _ANSWERS_BETWEEN_MIDDLE_COLLECTIONS == 0:
        gc.collect(1)
    else:
        gc.collect(0)


def _run_waitress(app: WSGIApplication, listener: socket.socket, workers: int) -> None:
    import waitress

    waitress.serve(
        app,
        sockets=[listener],
        threads=workers * THREADS_PER_WORKER,
        clear_untrusted_proxy_headers=False,  # The app decides which proxies it trusts.
    )


def _run_gunicorn(load_app: Callable[[], WSGIApplication], listener: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    balancer, answers = ConnectionBalancer(THREADS_PER_WORKER), count(1)

    def after_request(_worker: object, _request: object) -> None:
        balancer.after_request()
        _collect_garbage(next(answers))

    settings: dict[str, object] = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "worker_class": "gthread",
        "threads": THREADS_PER_WORKER,
        "keepalive": 5,
        "graceful_timeout": 5,
        "limit_request_line": 8190,
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_request": after_request,
    }
    if workers > 1:
        settings["pre_request"] = lambda _worker, request: balancer.before_request(request)

    class Server(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name in settings.keys() & self.cfg.settings.keys():  # older versions lack the control socket
                self.cfg.set(name, settings[name])

        def load(self) -> WSGIApplication:
            collect_garbage_seldom()
            reuse_freed_memory(one_heap=True)
            return load_app()

    master = os.getpid()
    try:
        Server().run()
    except SystemExit as stop:
        if os.getpid() != master:
            # A worker is a fork of the caller, and must not run its clean-up, such as removing a demo's home.
            os._exit(stop.code if isinstance(stop.code, int) else 1)
        if stop.code:
            raise OpacError("The server stopped because of the error that is logged above.") from stop
