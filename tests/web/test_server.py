import gc
import json
import socket
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import pytest
from click.testing import CliRunner

from opac_search.cli import main
from opac_search.errors import OpacError
from opac_search.web.server import _collect_garbage, _listen, serve
from tests.ports import free_port, wait_until_listening

SERVER = """
import sys
from pathlib import Path
from opac_search.web.server import serve
try:
    serve(Path(sys.argv[1]), "127.0.0.1", int(sys.argv[2]), 2)
finally:
    print("cleaned up", flush=True)
"""


@pytest.fixture
def home(client_for, tmp_path):
    client_for([{"id": "a//b", "title": "Mindestlohn"}])
    return tmp_path / "home"


def connect(port, server):
    wait_until_listening(server, port)
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.connect()
    return connection


def test_workers_answer_on_one_connection_and_only_the_caller_cleans_up(home):
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", SERVER, home, str(port)], stdout=subprocess.PIPE) as server:
        try:
            with closing(connect(port, server)) as connection:
                first_socket = connection.sock
                connection.request("GET", "/api/search?q=Mindestlohn")
                assert json.load(connection.getresponse())["total"] == 1
                connection.request("GET", "/api/records/own/a%2F%2Fb")
                assert json.load(connection.getresponse())["id"] == "a//b"
                assert connection.sock is first_socket
        finally:
            server.terminate()
        assert server.stdout.read() == b"cleaned up\n"
    assert server.returncode == 0


def test_a_busy_worker_gives_up_a_connection_after_answering_on_it(home):
    port, closed = free_port(), threading.Event()

    def search_until_one_is_closed(_):
        with closing(connect(port, server)) as connection:
            while not closed.is_set():
                connection.request("GET", "/api/search?q=Mindestlohn")
                response = connection.getresponse()
                assert json.load(response)["total"] == 1
                if response.getheader("Connection") == "close":
                    closed.set()

    command = [sys.executable, "-c", SERVER, home, str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server, ThreadPoolExecutor(16) as clients:
        searches = clients.map(search_until_one_is_closed, range(16))
        try:
            assert closed.wait(60)
            list(searches)
        finally:
            closed.set()
            server.terminate()


def test_garbage_of_every_age_is_collected_between_requests():
    class Cycle:
        pass

    cycle = Cycle()
    cycle.itself, remnant = cycle, weakref.ref(cycle)
    gc.collect()
    del cycle
    for answers in range(1, 4000):
        _collect_garbage(answers)
    assert remnant() is None


def test_a_port_in_use_is_a_clear_error(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(OpacError, match=f"port {port}: .* in use.*--port"):
            serve(home, "127.0.0.1", port, 1)


def test_the_command_does_not_say_serving_without_the_port(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = CliRunner().invoke(main, ["--home", str(home), "serve", "--port", str(port)])
    [line] = result.output.splitlines()
    assert (result.exit_code, line.startswith(f"Error: Cannot listen on 127.0.0.1, port {port}")) == (1, True)


def test_the_port_takes_connections_as_soon_as_the_command_says_serving(home):
    port = free_port()
    command = [sys.executable, "-m", "opac_search", "--home", home, "serve", "--port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr.readline() == f"Serving http://127.0.0.1:{port}/\n"
            with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                connection.request("GET", "/api/search?q=Mindestlohn")
                assert connection.getresponse().status == 200
        finally:
            server.terminate()


def test_a_connection_made_before_the_workers_start_sends_without_delay():
    with (
        _listen("127.0.0.1", 0) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as accepted,
    ):
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
