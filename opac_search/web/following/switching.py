"""A follower's WSGI app. Each state gets an app of its own, so a request sees one state from start to end."""

import gc
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIEnvironment

import msgspec
from flask import Flask, Response
from werkzeug.wsgi import ClosingIterator

from opac_search.catalogue import Catalogue
from opac_search.errors import EngineError
from opac_search.progress import logger
from opac_search.replication.follower.states import States
from opac_search.replication.follower.status import read_following
from opac_search.storage.home import Home
from opac_search.web.problems import Problem

_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_AFTER_FAILURE = 10

MakeApp = Callable[[Catalogue], Flask]


class _OpenState:
    """A state with its app, and the number of requests that it is answering."""

    def __init__(self, home: Home, app: Flask, resources: ExitStack) -> None:
        self.home = home
        self.app = app
        self.resources = resources
        self.requests = 0


class SwitchingApp:
    """Serves the live state. The next one is opened and warmed up while the former still answers."""

    def __init__(self, home: Home, make_app: MakeApp) -> None:
        self._home = home
        self._states = States(home)
        self._make_app = make_app
        self._lock = threading.Lock()
        self._served: _OpenState | None = None
        self._superseded: list[_OpenState] = []

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with self._lock:
            state = self._served
            if state:
                state.requests += 1
        if not state:
            return self._not_ready()(environ, start_response)

        def finish() -> None:
            with self._lock:
                state.requests -= 1

        try:
            return ClosingIterator(state.app(environ, start_response), finish)
        except BaseException:
            finish()
            raise

    def start(self) -> None:
        """Opens the live state, and from then on watches for the next."""
        self._try_switch()
        threading.Thread(target=self._watch, daemon=True).start()

    def switch(self) -> None:
        """Moves on to the live state, and closes the former ones that no request is using."""
        live = self._states.live()
        if live and not (self._served and self._served.home.folder == live.folder):
            opened = self._open_live()
            with self._lock:
                self._superseded += filter(None, [self._served])
                self._served = opened
        if self._close_unused():
            gc.collect()  # An app and its caches are reference cycles, and hold the state's files open.

    def _open_live(self) -> _OpenState | None:
        with ExitStack() as resources:
            home = resources.enter_context(self._states.using_live())
            if not home:
                return self._served
            catalogue = resources.enter_context(Catalogue(home.folder))
            app = self._make_app(catalogue)
            with suppress(EngineError):  # A cluster that is down may yet come up.
                catalogue._service.check_health()
                app.test_client().get("/", buffered=True)
            return _OpenState(home, app, resources.pop_all())

    def _close_unused(self) -> bool:
        with self._lock:
            unused = [state for state in self._superseded if not state.requests]
            self._superseded = [state for state in self._superseded if state.requests]
        for state in unused:
            state.resources.close()
        return bool(unused)

    def _watch(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS if self._try_switch() else _SECONDS_AFTER_FAILURE)

    def _try_switch(self) -> bool:
        try:
            self.switch()
        except Exception:
            logger.exception("The live state in %s cannot be opened.", self._states.folder)
            return False
        return True

    def _not_ready(self) -> Response:
        error = read_following(self._home).error
        hindrance = f" (last error: {error.reason})" if error else ""
        detail = f"This server has not fetched the catalogue yet{hindrance}. Try again later."
        status = HTTPStatus.SERVICE_UNAVAILABLE
        body = msgspec.json.encode(Problem(status.phrase, status.value, detail))
        headers = {"Retry-After": "10", "Cache-Control": "no-store"}
        return Response(body, status, headers, content_type="application/problem+json")
