"""A writing machine and a follower in one process. They talk over HTTP, and each step is taken by hand."""

import threading
from contextlib import contextmanager

from click.testing import CliRunner
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.test import Client
from werkzeug.wrappers import Request, Response

from opac_search.cli import main
from opac_search.replication.follower.client import FeedClient
from opac_search.replication.follower.following import Follower, prepare_home
from opac_search.replication.follower.states import States
from opac_search.replication.follower.status import read_following
from opac_search.replication.writer.keys import add_key
from opac_search.replication.writer.publisher import publish
from opac_search.storage.home import Home
from opac_search.web import create_app
from opac_search.web.following.fetching import check_state
from opac_search.web.following.switching import SwitchingApp


class _Quiet(WSGIRequestHandler):
    def log(self, *_):
        pass


class Machines:
    """`on_the_way` may change each answer of the writer, as a network or a proxy might."""

    def __init__(self, writer, folder):
        self.serve(writer)
        self.key = add_key(writer.home, "web2")
        self.on_the_way = lambda response: response
        self.asked = []
        self.server = make_server("127.0.0.1", 0, self._answer, request_handler=_Quiet)
        self.url = f"http://127.0.0.1:{self.server.port}"
        self.home = Home(folder)
        self.states = States(self.home)
        self.client = FeedClient(self.url, self.key)
        self.restart_follower()

    def serve(self, writer):
        self.writer, self.writer_app = writer, create_app(writer)

    def _answer(self, environ, start_response):
        self.asked.append(Request(environ).full_path)
        response = Response.from_app(self.writer_app, environ, buffered=True)
        return self.on_the_way(response)(environ, start_response)

    def restart_follower(self):
        prepare_home(self.home)
        self.follower = Follower(self.home, self.client, check_state)
        self.app = SwitchingApp(self.home, create_app)
        self.app.switch()

    def fetch(self):
        """The reason of the follower's failure, or None."""
        error = self.follower.catch_up()
        self.app.switch()
        return error and error.reason

    def follow(self):
        """Publishes, fetches and switches. Gives the number of bytes fetched."""
        before = read_following(self.home).fetched_bytes
        publish(self.writer.home)
        assert self.fetch() is None, read_following(self.home).error
        return read_following(self.home).fetched_bytes - before

    def get(self, url, buffered=True):
        return Client(self.app).get(url, buffered=buffered)

    def ids(self, query=""):
        found = self.get(f"/api/search?limit=100&q={query}").json
        assert found["total"] == len(found["hits"])
        return {hit["id"] for hit in found["hits"]}

    def run(self, *words):
        return CliRunner().invoke(main, ["--home", str(self.home.folder), *map(str, words)])


@contextmanager
def two_machines(writer, folder):
    machines = Machines(writer, folder)
    thread = threading.Thread(target=machines.server.serve_forever, args=[0.01])
    thread.start()
    try:
        yield machines
    finally:
        machines.client.close()
        machines.server.shutdown()
        thread.join()
