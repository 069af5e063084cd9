"""Small thesauri and record files, written in the test that needs them."""

import json
import uuid

BASE = "https://example.org/t/"
PREFIXES = f"""
@prefix : <{BASE}> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix dct: <http://purl.org/dc/terms/> .
@prefix zbwext: <http://zbw.eu/namespaces/zbw-extensions/> .
"""


def concept(name, de=(), en=(), more=""):
    """The first label in each language is the preferred one."""
    statements = ["a skos:Concept", more]
    for language, labels in (("de", de), ("en", en)):
        for position, label in enumerate([labels] if isinstance(labels, str) else labels):
            statements.append(f"skos:{'alt' if position else 'pref'}Label {json.dumps(label)}@{language}")
    return f":{name} {' ; '.join(filter(None, statements))} .\n"


def write(catalogue, text, suffix=""):
    path = catalogue.home.folder.parent / f"input-{uuid.uuid4().hex}{suffix}"
    path.write_text(text, "utf-8")
    return path


def add_thesaurus(catalogue, *concepts, id="t", **options):
    return catalogue.add_thesaurus(id, write(catalogue, PREFIXES + "".join(concepts), ".ttl"), **options)


def add_mappings(catalogue, statements):
    return catalogue.add_mappings(write(catalogue, PREFIXES + statements, ".ttl"))


def add_records(catalogue, *records, **options):
    lines = "".join(json.dumps(record) + "\n" for record in records)
    return catalogue.add_records(write(catalogue, lines, ".jsonl"), **options)


def record(id, title="Ohne Titel", language="de", about=(), **fields):
    subjects = [{"uri": name if "//" in name else BASE + name} for name in about]
    return {"id": id, "title": title, "language": language, "subjects": subjects} | fields


def ranked(catalogue, query="", **parameters):
    return [hit.id for hit in catalogue.search(query, **{"limit": 100} | parameters).hits]


def found(catalogue, query="", **parameters):
    return set(ranked(catalogue, query, **parameters))
