"""Lists the public interface of the opac_search that Python imports, one fact a line.

Each release keeps its list beside this file. To add one, run this in the release's checkout:

    PYTHONPATH=. python tests/released/interface.py > tests/released/interface-VERSION.txt
"""

import inspect
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import click
import jinja2
import msgspec
from celery import Celery

import opac_search
from opac_search.cli import main
from opac_search.search.request import PARAMETERS
from opac_search.worker.tasks import register_tasks

PACKAGE = Path(opac_search.__file__).parent


def interface():
    with tempfile.TemporaryDirectory() as home:
        # The routes of the logo and the stylesheet exist only where those are set.
        Path(home, "config.toml").write_text('[site]\nlogo = "logo.svg"\ncolours.ink = "#000"\n')
        Path(home, "logo.svg").write_text("<svg/>")
        with opac_search.Catalogue(home) as catalogue:
            app = opac_search.create_app(catalogue)
            openapi = app.test_client().get("/api/openapi.json").json
    return {
        *commands(main, "opac-search"),
        *routes(app),
        *(f"search-parameter {name}" for name in PARAMETERS),
        *api(openapi),
        *settings(),
        *environment_variables(),
        *tasks(),
        *templates(),
        *index_fields(),
        *python_api(),
    }


def commands(command, name):
    yield f"command {name}"
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        for spelling in spellings:
            yield from (f"command {name} {spelling}: {fact}" for fact in parameter_facts(parameter))
    required = [parameter.opts[0] for parameter in command.params if parameter.required]
    yield f"command {name} requires {len(required)}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def parameter_facts(parameter):
    info = parameter.to_info_dict()
    default = info["default"] if isinstance(info["default"], str | int | float) else None
    if info.get("is_flag"):
        yield f"flag, default {bool(default)}"
    else:
        count = "many" if info["multiple"] or info["nargs"] == -1 else info["nargs"]
        yield f"takes {count} {info['type']['param_type']}, default {default!r}"
    yield from (f"choice {choice}" for choice in info["type"].get("choices", ()))
    if info["envvar"]:
        yield f"from {info['envvar']}"


def routes(app):
    for rule in app.url_map.iter_rules():
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            yield f"route {method} {rule.rule} as {rule.endpoint}"


def api(openapi):
    for name, schema in openapi["components"]["schemas"].items():
        yield from json_keys(schema, f"json {name}")
    for path, operations in openapi["paths"].items():
        for method in operations.keys() & {"get", "post"}:
            operation, name = operations[method], f"{method.upper()} {path}"
            for parameter in [*operations.get("parameters", ()), *operation.get("parameters", ())]:
                parameter = resolved(parameter, openapi)
                yield f"api-parameter {name} {parameter['name']}"
                yield from json_keys(parameter["schema"], f"api-parameter {name} {parameter['name']}")
            bodies = {"request": operation.get("requestBody", {}), **operation["responses"]}
            for role, body in bodies.items():
                for media_type, content in resolved(body, openapi).get("content", {}).items():
                    yield from json_keys(content.get("schema", {}), f"json {name} {role} {media_type}")


def resolved(node, openapi):
    if "$ref" not in node:
        return node
    _, _, section, name = node["$ref"].split("/")
    return openapi["components"][section][name]


def json_keys(schema, name):
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        yield f"{name}: {schema['$ref'].rpartition('/')[2]}"
    types = schema.get("type", [])
    yield from (f"{name}: {kind}" for kind in ([types] if isinstance(types, str) else types))
    yield from (f"{name}: choice {choice}" for choice in schema.get("enum", ()))
    if "default" in schema:
        yield f"{name}: default {schema['default']!r}"
    for key, value in schema.get("properties", {}).items():
        yield f"{name}.{key}"
        yield from json_keys(value, f"{name}.{key}")
    yield from json_keys(schema.get("items"), f"{name}[]")
    yield from json_keys(schema.get("additionalProperties"), f"{name}.*")
    for keyword in ("allOf", "anyOf", "oneOf"):
        for part in schema.get(keyword, ()):
            yield from json_keys(part, name)


def settings():
    """The module is found by its content, since releases keep it in different folders."""
    (file,) = [path for path in PACKAGE.rglob("*.py") if b"class Configuration(" in path.read_bytes()]
    module = import_module(".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts))
    for path, field in struct_fields(msgspec.inspect.type_info(module.Configuration), "setting "):
        if field.required:
            yield f"{path}: required"
        elif isinstance(field.default, str | int | float | tuple | None):
            yield f"{path}: default {field.default!r}"
        else:
            yield path


def struct_fields(kind, prefix, parents=()):
    """Every field below a msgspec type, with its dotted path."""
    if isinstance(kind, msgspec.inspect.StructType) and kind.cls not in parents:
        for field in kind.fields:
            yield prefix + field.name, field
            yield from struct_fields(field.type, f"{prefix}{field.name}.", (*parents, kind.cls))
    inner = [getattr(kind, name, None) for name in ("type", "item_type", "value_type")]
    for part in filter(None, [*inner, *getattr(kind, "types", ())]):
        yield from struct_fields(part, prefix, parents)


def environment_variables():
    for file in PACKAGE.rglob("*.py"):
        yield from (f"environment {name}" for name in re.findall(r'"(OPAC_\w+)"', file.read_text("utf-8")))


def tasks():
    app = Celery(set_as_current=False)
    register_tasks(app, None)
    for name, task in app.tasks.items():
        if not name.startswith("celery."):
            yield from signature(f"task {name}", task.run)


def templates():
    environment = jinja2.Environment()
    folder = PACKAGE / "web" / "templates"
    for file in folder.rglob("*.html"):
        name = file.relative_to(folder).as_posix()
        yield f"template {name}"
        for block in environment.parse(file.read_text("utf-8")).find_all(jinja2.nodes.Block):
            yield f"template {name} block {block.name}"


def index_fields():
    mappings = json.loads((PACKAGE.parent / "index_mappings" / "mappings.json").read_bytes())
    for name, field in mappings["properties"].items():
        yield f"index-field {name}: {field.get('type', 'object')}"


def python_api():
    for name in opac_search.__all__:
        value = getattr(opac_search, name)
        yield f"python {name}"
        if inspect.isfunction(value):
            yield from signature(f"python {name}", value)
        for member, function in inspect.getmembers(value, inspect.isfunction):
            if member in ("__init__", "__enter__", "__exit__") or not member.startswith("_"):
                yield from signature(f"python {name}.{member}", function)
    results = inspect.get_annotations(opac_search.Catalogue.search, eval_str=True)["return"]
    for path, _ in struct_fields(msgspec.inspect.type_info(results), "python results."):
        yield path


def signature(name, function):
    """A function may gain optional parameters, but no required one, and none may move."""
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        is_positional = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        place = position if is_positional else parameter.kind.description
        yield f"{name} parameter {place}: {parameter.replace(annotation=parameter.empty)}"
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if parameter.default is parameter.empty and not is_variadic:
            required.append(parameter.name)
    yield f"{name} requires ({', '.join(required)})"


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
