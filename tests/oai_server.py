"""A scriptable OAI-PMH server on loopback.

    with OaiServer(page_size=2) as server:       # harvest server.url
        server.put("1", "Mindestlohn", sets=["econ"])   # adds or changes; MARC 001 is "1"
        server.delete("1")                       # its OAI identifier is oai_identifier("1")
        server.forget("1")                       # gone without a deleted header
        server.max_matches = 3                   # a longer list is answered with HTTP 413
        server.advance(days=1)                   # the server's clock stands still otherwise
        server.before_request = lambda arguments: ...   # runs in the server's thread, and may block
        server.fail(busy("1"), page=2)           # once, when the second page of a list is asked for
        server.fail(expired_token, page=2, times=ALWAYS)
        server.mend()                            # no more faults
        server.requests                          # the arguments of each request; listings() for first pages

A fault turns the right `Answer` into a wrong one: see the functions at the end. Titles go into the page as
XML, unescaped, so a title can carry illegal bytes and references.
"""

import re
import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit
from xml.sax.saxutils import escape

import pytest

ALWAYS = 10**9
SECONDS, DAYS = "YYYY-MM-DDThh:mm:ssZ", "YYYY-MM-DD"
MARC, OAI_DC = "http://www.loc.gov/MARC21/slim", "http://www.openarchives.org/OAI/2.0/oai_dc/"
_PAYLOADS = {
    MARC: f'<record xmlns="{MARC}"><leader>00000nam a2200000 c 4500</leader>'
    '<controlfield tag="001">{id}</controlfield><datafield tag="245" ind1="0" ind2="0">'
    '<subfield code="a">{title}</subfield></datafield></record>',
    OAI_DC: f'<oai_dc:dc xmlns:oai_dc="{OAI_DC}" xmlns:dc="http://purl.org/dc/elements/1.1/">'
    "<dc:title>{title}</dc:title></oai_dc:dc>",
}


def oai_identifier(key):
    return f"oai:library.example:{key}"


@dataclass
class Answer:
    body: bytes
    status: int = 200
    headers: dict = field(default_factory=dict)
    sent_bytes: int | None = None  # the connection closes after so many; 0 is before the status line
    stalls: bool = False  # nothing is sent until the server stops


@dataclass
class _Held:
    id: str
    title: str | None  # None once deleted
    sets: tuple
    changed: datetime


class OaiServer:
    def __init__(self, page_size=2, granularity=SECONDS, port=0):
        self.page_size = page_size
        self.granularity = granularity
        self.deleted_record = "persistent"
        self.earliest = "2020-01-01"
        self.max_matches = ALWAYS
        self.too_large = lambda _: Answer(b"", 413)
        self.identifier = oai_identifier
        self.formats = {"oai_dc": OAI_DC, "marcxml": MARC}
        self.now = datetime(2020, 3, 1, 12, tzinfo=UTC)  # far from the harvester's own clock
        self.before_request = lambda arguments: None
        self.requests = []
        self.last_headers = {}
        self.stopping = threading.Event()
        self._held = {}
        self._faults = []
        self._http = ThreadingHTTPServer(("127.0.0.1", port), _Handler)
        self._http.oai = self
        self.url = f"http://127.0.0.1:{self._http.server_port}/oai"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._http.shutdown()
        self._http.server_close()

    def put(self, key, title, sets=(), record_id=None):
        self._held[key] = _Held(record_id or key, title, tuple(sets), self.now)

    def delete(self, key):
        self._held[key] = replace(self._held[key], title=None, changed=self.now)

    def forget(self, key):
        del self._held[key]

    def advance(self, **duration):
        self.now += timedelta(**duration)

    def fail(self, fault, page=None, times=1, verb="ListRecords"):
        self._faults.append({"fault": fault, "page": page, "times": times, "verb": verb})

    def mend(self):
        self._faults.clear()

    def listings(self):
        return [arguments for arguments in self.requests if "metadataPrefix" in arguments]

    def answer(self, arguments):
        self.requests.append(arguments)
        self.before_request(arguments)
        query = dict(parse_qsl(arguments["resumptionToken"])) if "resumptionToken" in arguments else arguments
        answer = Answer(
            '<?xml version="1.0" encoding="UTF-8"?>\n<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            f"<responseDate>{self.now:%Y-%m-%dT%H:%M:%SZ}</responseDate><request>{self.url}</request>"
            f"{self._content(arguments, query)}</OAI-PMH>".encode(errors="surrogateescape")
        )
        if "metadataPrefix" in arguments and len(self._matching(query)) > self.max_matches:
            return self.too_large(answer)
        page = int(query.get("page", 1))
        for rule in self._faults:
            if rule["times"] and rule["verb"] == arguments.get("verb") and rule["page"] in (None, page):
                rule["times"] -= 1
                return rule["fault"](answer)
        return answer

    def _content(self, arguments, query):
        verb = arguments.get("verb")
        if verb == "Identify":
            return (
                "<Identify><protocolVersion>2.0</protocolVersion>"
                f"<earliestDatestamp>{self.earliest}</earliestDatestamp>"
                f"<deletedRecord>{self.deleted_record}</deletedRecord>"
                f"<granularity>{self.granularity}</granularity></Identify>"
            )
        if verb == "ListMetadataFormats":
            offers = "".join(
                f"<metadataFormat><metadataPrefix>{prefix}</metadataPrefix>"
                f"<metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
                for prefix, namespace in self.formats.items()
            )
            return f"<ListMetadataFormats>{offers}</ListMetadataFormats>"
        if verb not in ("ListRecords", "ListIdentifiers"):
            return _error("badVerb")
        if "resumptionToken" in arguments and arguments.keys() & {"metadataPrefix", "set", "from", "until"}:
            return _error("badArgument")
        return self._list(verb, query)

    def _matching(self, query):
        start, end = query.get("from", ""), query.get("until", "9")
        return [
            (key, held)
            for key, held in list(self._held.items())
            if start <= self._stamp(held)
            and self._stamp(held)[: len(end)] <= end
            and query.get("set") in (None, *held.sets)
        ]

    def _list(self, verb, query):
        if query.get("metadataPrefix") not in self.formats:
            return _error("cannotDisseminateFormat")
        lengths = {len(query[name]) for name in ("from", "until") if name in query}
        if len(lengths) > 1 or not lengths <= {len(DAYS), len(self.granularity)}:
            return _error("badArgument")
        if query.get("from", "") > query.get("until", "9"):
            return _error("badArgument")
        matching = self._matching(query)
        page = int(query.get("page", 1))
        end = page * self.page_size
        if not (shown := matching[end - self.page_size : end]):
            return _error("noRecordsMatch")
        payload = _PAYLOADS[self.formats[query["metadataPrefix"]]]
        content = "\n".join(self._record(key, held, payload) for key, held in shown)
        if verb == "ListIdentifiers":
            content = "\n".join(re.findall("<header.*?</header>", content))
        token = escape(urlencode({**query, "page": page + 1})) if end < len(matching) else ""
        if token or page > 1:
            content += f'<resumptionToken completeListSize="{len(matching)}">{token}</resumptionToken>'
        return f"<{verb}>{content}</{verb}>"

    def _record(self, key, held, payload):
        header = f"<identifier>{self.identifier(key)}</identifier><datestamp>{self._stamp(held)}</datestamp>"
        header += "".join(f"<setSpec>{name}</setSpec>" for name in held.sets)
        if held.title is None:
            return f'<record><header status="deleted">{header}</header></record>'
        metadata = payload.format(id=held.id, title=held.title)
        return f"<record><header>{header}</header><metadata>{metadata}</metadata></record>"

    def _stamp(self, held):
        return f"{held.changed:%Y-%m-%dT%H:%M:%SZ}"[: len(self.granularity)]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        oai = self.server.oai
        oai.last_headers = dict(self.headers)
        answer = oai.answer(dict(parse_qsl(urlsplit(self.path).query)))
        if answer.stalls:
            oai.stopping.wait()
        if answer.stalls or answer.sent_bytes == 0:
            return
        headers = {"Content-Type": "text/xml", "Date": format_datetime(oai.now, usegmt=True)}
        try:
            self.send_response_only(answer.status)
            for name, value in {**headers, "Content-Length": len(answer.body), **answer.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(answer.body[: answer.sent_bytes])
        except ConnectionError:
            pass  # the harvester has gone, or was killed


def _error(code):
    return f'<error code="{code}">The request failed.</error>'


def rewritten(pattern, replacement):
    return lambda answer: replace(answer, body=re.sub(pattern, replacement, answer.body, flags=re.DOTALL))


def oai_error(code, status=200):
    rewrite = rewritten(rb"(?<=</request>).*(?=</OAI-PMH>)", _error(code).encode())
    return lambda answer: replace(rewrite(answer), status=status)


def html_page(status=200):
    return lambda _: Answer(b"<!DOCTYPE html><html><body><h1>Maintenance</h1><br></body></html>", status)


def busy(retry_after, status=503):
    """`retry_after` is a number of seconds, or a datetime."""
    value = format_datetime(retry_after, usegmt=True) if isinstance(retry_after, datetime) else retry_after
    return lambda _: Answer(b"Busy", status, {"Retry-After": value})


def dropped(_):
    return Answer(b"", sent_bytes=0)


def dropped_midway(answer):
    return replace(answer, sent_bytes=len(answer.body) // 2)


def stalled(answer):
    return replace(answer, stalls=True)


expired_token = oai_error("badResumptionToken")
# Sound HTTP, but the XML ends after a whole record, just where a last page might.
cut_off = rewritten(rb"(<resumptionToken|</ListRecords>).*", b"")
# The token leads back to the second page.
repeated_token = rewritten(rb"page=\d+(?=</resumptionToken>)", b"page=2")

# What a harvest gets over if it happens once, each with what its error says if it never ends.
FAULTS = {
    "expired token": (expired_token, "badResumptionToken"),
    "expired token with HTTP 422": (oai_error("badResumptionToken", 422), "badResumptionToken"),
    "busy": (busy(1), "HTTP 503"),
    "too many requests": (busy(datetime(2020, 3, 1, 13, tzinfo=UTC), 429), "HTTP 429"),
    "server error": (html_page(500), "HTTP 500"),
    "HTML page": (html_page(), "an HTML page"),
    "empty answer": (lambda _: Answer(b""), "nothing"),
    "no list": (rewritten(rb"<ListRecords>.*</ListRecords>", b""), "no answer to ListRecords"),
    "dropped": (dropped, "connection failed"),
    "dropped midway": (dropped_midway, "connection failed"),
    "cut off": (cut_off, "cut off"),
}


@pytest.fixture(name="server")
def five_record_server(monkeypatch):
    """Five records on three pages, and a harvester that does not wait. Import it into a test module."""
    monkeypatch.setattr("opac_search.records.harvest.server.RETRY_SECONDS", (0, 0))
    monkeypatch.setattr("opac_search.records.harvest.server.MAX_RETRY_AFTER_SECONDS", 0)
    with OaiServer() as server:
        for key in "12345":
            server.put(key, f"Zoll {key}", sets=["odd" if int(key) % 2 else "even"])
        server.advance(days=5)
        yield server
