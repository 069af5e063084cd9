"""A scripted DAIA server on this machine, and made-up items for it."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

DSO = "http://purl.org/ontology/dso#"


def service(name, **fields):
    return {"service": name, **fields}


def item(label, location="Lesesaal", **fields):
    return {"label": label, "department": {"content": "Zentrale"}, "storage": {"content": location}, **fields}


ON_SHELF = item("W 100", available=[service("presentation"), service("loan")])
ON_LOAN = item(
    "W 100 a",
    "Lehrbuchsammlung",
    unavailable=[
        service("presentation", expected="2031-03-09"),
        service("loan", expected="2031-03-09", queue=2, href="https://opac.example.org/reserve?copy=2"),
    ],
)
IN_STACKS = item(
    "M 7",
    "Magazin",
    available=[
        service(
            "loan",
            delay="PT2H",
            href="https://opac.example.org/order",
            limitation=[{"id": DSO + "ShortLoan"}],
        )
    ],
)


class DaiaServer(ThreadingHTTPServer):
    """Answers from `items`, by document id. A test may replace `script(request, ids)`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), DaiaRequest)
        self.url = f"http://127.0.0.1:{self.server_port}/daia"
        self.items = {}
        self.requests = []
        self.released = threading.Event()
        self.script = DaiaRequest.send_documents

    @property
    def asked(self):
        return [request.ids for request in self.requests]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.released.set()
        self.shutdown()
        self.server_close()


class DaiaRequest(BaseHTTPRequestHandler):
    def do_GET(self):
        self.parameters = parse_qs(urlsplit(self.path).query)
        self.ids = self.parameters["id"][0].split("|")
        self.server.requests.append(self)
        with suppress(ConnectionError):
            self.server.script(self, self.ids)

    def send(self, body, status=200, **headers):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", "X-DAIA-Version": "1.0.0", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def send_documents(self, ids, **headers):
        documents = [
            {"id": f"urn:example:{number}", "requested": id, "item": self.server.items[id]}
            for number, id in enumerate(ids)
            if id in self.server.items
        ]
        self.send({"document": documents}, **headers)

    def send_when_released(self, ids):
        self.server.released.wait()
        self.send_documents(ids)

    def drip(self, start):
        self.wfile.write(start)
        while not self.server.released.wait(0.01):
            self.wfile.write(b" ")

    def log_message(self, *_):
        pass
