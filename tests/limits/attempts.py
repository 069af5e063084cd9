"""What runs under the caps. Each function imports only what it needs, so that its process starts quickly."""

import io
from pathlib import Path

MEMORY_BYTES = 600_000_000
CPU_SECONDS = 30


def set_caps():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def records(path):
    """The id of each record, and the position and reason of each rejection."""
    from opac_search.records.formats import read_records
    from opac_search.records.model import Rejected

    return [
        f"{entry.position}: {entry.reason}" if isinstance(entry, Rejected) else entry.record.id
        for entry in read_records(Path(path))
    ]


def streamed_bytes(path):
    from opac_search.storage.files import open_members

    return sum(len(block) for _, stream in open_members(Path(path)) for block in iter(stream.read1, b""))


def thesaurus(file):
    from opac_search.storage.download import local_copies
    from opac_search.thesaurus.readers import read_thesaurus

    with local_copies([file]) as paths:
        return len(read_thesaurus(paths, "de").concepts)


def mappings(path):
    from opac_search.thesaurus.mappings.readers import read_mappings

    return read_mappings(Path(path), None, None).rejected


def harvest(url):
    from opac_search.records.harvest.server import OaiClient

    items = OaiClient(url).ask("ListRecords", metadataPrefix="marcxml").items
    return [getattr(entry, "reason", "read") for item in items for entry in item.entries]


class _Endless(io.RawIOBase):
    def readinto(self, buffer):
        buffer[:] = b"x" * len(buffer)
        return len(buffer)


def requests(home, asked):
    """In a host app that allows any size. A POST has a body without end, with or without a stated length."""
    from flask import Flask

    from opac_search import Catalogue
    from opac_search.web import create_blueprint

    host = Flask("library")
    host.config |= {"MAX_CONTENT_LENGTH": None, "MAX_FORM_MEMORY_SIZE": None}
    config = dict(host.config)
    host.register_blueprint(create_blueprint(Catalogue(home)), url_prefix="/katalog")
    answers = []
    for path, body in asked:
        environ = body and {"wsgi.input": _Endless(), "wsgi.input_terminated": True, **body}
        answer = host.test_client().open(
            "/katalog" + path, method="POST" if body else "GET", environ_overrides=environ
        )
        answers.append((answer.status_code, answer.text))
    assert dict(host.config) == config
    return answers
