from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import EVERYTHING


def document(number, year=None, sort_title="", **fields):
    lists = {name: [value] if isinstance(value, str) else value for name, value in fields.items()}
    return {"number": number, "sort_title": sort_title, **lists} | ({} if year is None else {"year": year})


def numbers(engine, query=EVERYTHING, order="number", **options):
    return [number for number, _ in engine.search(EngineQuery(query, order=order, **options)).hits]


def scores(engine, query, **options):
    return dict(engine.search(EngineQuery(query, **options)).hits)
