"""Stands on loopback in front of the test node, to record requests and to make faults."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import urllib3


class Proxy(ThreadingHTTPServer):
    def __init__(self, target, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.target = target
        self.product = urllib3.request("GET", target).headers.get("X-Elastic-Product")
        self.paths = []
        self.logins = set()
        # Returns a status and a reply, or None to pass the request on.
        self.script = lambda path, body, forward: None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.paths.append(self.path)
        self.server.logins.add(self.headers.get("Authorization"))
        status, reply = self.server.script(self.path, body, self.forward) or self.forward(body)
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        if self.server.product:
            self.send_header("X-Elastic-Product", self.server.product)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    do_GET = do_PUT = do_POST = do_DELETE = answer

    def forward(self, body):
        headers = {name: self.headers[name] for name in ("Accept", "Content-Type") if name in self.headers}
        url = self.server.target + self.path
        reply = urllib3.request(self.command, url, body=body, headers=headers, timeout=120, retries=False)
        return reply.status, reply.json()

    def log_message(self, *_):
        pass
