"""What the product offers and the manual shows, a promise a line.

`python -m tests.release.surface` adds what is new to surface.txt. A line ends with the name that it promises.
"""

import inspect
import re
import sys
import tempfile
from contextlib import closing
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import click

from arcwise.main import main
from service import metrics
from service.app import create_app
from service.context import Service
from service.settings import CHOICES, SOLVER_LIMITS, Settings, variable_of
from service.store.database import Database
from service.store.migrate import migrate
from solver.formats import FORMATS
from solver.model.language.functions import FUNCTIONS
from solver.model.language.global_calls import GLOBALS
from solver.solving import catalogue
from tests.release.manual import shown
from tests.release.results import result_fields

PROMISES = Path(__file__).with_name("surface.txt")
PAGE_OF_MODULE = {"solver": "python", "solver.plugins": "python", "arcwise_client": "client"}
REPLIES = ("Check", "Job", "Progress", "Reference", "Result")  # their attributes are the fields that the API page shows
_COMBINATIONS = ("anyOf", "oneOf", "allOf")


def surface():
    with tempfile.TemporaryDirectory() as folder, closing(Database(Settings(data_dir=folder))) as database:
        migrate(database)
        with closing(Service.assemble(Settings(), database, lambda: True)) as service:
            document = create_app(service).test_client().get("/openapi.json").json
            offered = {*_routes(document), *_metrics(service)}
    offered |= {*result_fields(), *_command(main, "arcwise"), *_settings(), *_vocabulary()}
    return {line for line in offered if _is_shown(line, shown())} | {*_python()}


def promised():
    return set(PROMISES.read_text().splitlines())


def _is_shown(line, words):
    return re.findall(r"[\w-]+", line)[-1] in words


def _routes(document):
    """The fields of a problem and of a result stand once, and not under each route that carries them."""
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method in set(operations) - {"parameters"}:
            route, operation = f"route {method.upper()} {path}", operations[method]
            yield route
            for parameter in operation.get("parameters", ()):
                if parameter.get("in") in ("query", "header"):
                    yield from _field(f"{route} {parameter['in']} {parameter['name']}", parameter["schema"], schemas)
            replies = [reply for status, reply in operation["responses"].items() if status.startswith("2")]
            for verb, body in (("takes", operation.get("requestBody", {})), *(("gives", reply) for reply in replies)):
                schema = body.get("content", {}).get("application/json", {}).get("schema", {})
                yield from _inside(f"{route} {verb}", schema, schemas)


def _field(place, schema, schemas, open_names=()):
    yield place
    yield from _inside(place, schema, schemas, open_names)


def _inside(place, schema, schemas, open_names=()):
    """The words that may stand at a place, and the fields below it."""
    if not isinstance(schema, dict):
        return
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in open_names:
            yield from _inside(place, schemas[name], schemas, (*open_names, name))
        return
    properties = schema.get("properties", {})
    if len(kinds := _words(properties.get("kind", {}))) == 1 and "id" not in properties:
        place = f"problem {kinds[0]}"
    yield from (f"{place} = {word}" for word in _words(schema))
    for variant in (variant for form in _COMBINATIONS for variant in schema.get(form, ())):
        yield from _inside(place, variant, schemas, open_names)
    yield from _inside(f"{place}[]", schema.get("items"), schemas, open_names)
    yield from _inside(f"{place} *", schema.get("additionalProperties"), schemas, open_names)
    for name, inner in properties.items():
        yield from _field(f"{place} {name}", {} if name == "result" else inner, schemas, open_names)


def _words(schema):
    return [word for word in schema.get("enum", [schema.get("const")]) if isinstance(word, str)]


def _metrics(service):
    import_module("worker.metrics")
    exposed = [line.split()[2] for line in metrics.exposition(service).decode().splitlines() if "# TYPE" in line]
    return [f"metric {name}" for name in exposed if name.startswith("arcwise") and "_created" not in name]


def _command(command, words):
    yield f"command {words}"
    for option in (parameter for parameter in command.params if isinstance(parameter, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"command {words} {flag}"
            yield from (f"command {words} {flag} = {word}" for word in getattr(option.type, "choices", ()))
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from _command(command.get_command(None, name), f"{words} {name}")


def _settings():
    for name in (*SOLVER_LIMITS, *(field.name for field in fields(Settings))):
        yield f"setting {variable_of(name)}"
        yield from (f"setting {variable_of(name)} = {word}" for word in CHOICES.get(name, ()))


def _vocabulary():
    yield from (f"format {name}" for name in FORMATS)
    yield from (f"function {name}" for name in (*FUNCTIONS, *GLOBALS))
    for algorithm in catalogue():
        yield f"algorithm {algorithm['name']}"
        yield from (f"algorithm {algorithm['name']} {parameter['name']}" for parameter in algorithm["parameters"])


def _python():
    for module, page in PAGE_OF_MODULE.items():
        words = shown(page)
        for name in import_module(module).__all__:
            thing, path = getattr(import_module(module), name), f"{module}.{name}"
            # Users call the client's constructor; other classes they are only handed, or subclass.
            if name in words:
                yield from (
                    _callable(path, thing, words)
                    if not inspect.isclass(thing) or name == "Client"
                    else [f"python {path}"]
                )
            for member, value in _members(thing) if inspect.isclass(thing) else ():
                if member in words or (name in REPLIES and member in shown("api")):
                    place = f"{path}.{member}"
                    yield from _callable(place, value, words) if inspect.isfunction(value) else [f"python {place}"]


def _members(owner):
    found = {}
    for ancestor in reversed(owner.__mro__):
        if ancestor.__module__.startswith(tuple(PAGE_OF_MODULE)):
            found |= dict.fromkeys(inspect.get_annotations(ancestor)) | vars(ancestor)
    if issubclass(owner, Exception) and inspect.isfunction(owner.__init__):  # it keeps its arguments as attributes
        found |= dict.fromkeys(list(inspect.signature(owner.__init__).parameters)[1:])
    return [(name, value) for name, value in found.items() if not name.startswith("_")]


def _callable(path, function, words):
    """A line for each call by position that works, so that one more required argument loses one."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    for count in range(len(required), len(positional) + 1):
        if words.issuperset(positional[len(required) : count]):
            yield f"python {path}({', '.join(positional[:count])})"
    for place, parameter in enumerate(parameters, 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            [keywords] = inspect.get_annotations(function, eval_str=True)[parameter.name].__args__
            yield from (f"python {path} takes {name}" for name in words & {*keywords.__annotations__})
        elif parameter not in required and parameter.name in words:
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f", as argument {place}"
            yield f"python {path} takes {parameter.name}{position}"


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[2] / "client"))
    PROMISES.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())))
