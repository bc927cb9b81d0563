"""The public surface, a promise a line. `python -m tests.release.surface` adds what is new to surface.txt."""

import inspect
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
from solver.methods import catalogue
from solver.model.language.functions import FUNCTIONS
from solver.model.language.global_calls import GLOBALS

PROMISES = Path(__file__).with_name("surface.txt")
MODULES = ("solver", "solver.plugins", "arcwise_client")
# Members and arguments of public names that serve the solver and the client themselves.
PRIVATE = {
    *(f"solver.Stop.{name}" for name in ("cell", "check", "child", "interrupting", "reason", "remaining", "stopped")),
    *("solver.Stop(parent)", "solver.solve(incumbent)", "solver.Invalid.at", "solver.Invalid.under"),
    *(f"arcwise_client.{name}.of" for name in ("Check", "Job", "Progress", "Reference", "Result")),
}


def surface():
    with tempfile.TemporaryDirectory() as folder, closing(Database(Settings(data_dir=folder))) as database:
        migrate(database)
        with closing(Service.assemble(Settings(), database, lambda: True)) as service:
            document = create_app(service).test_client().get("/openapi.json").json
            lines = {*_routes(document), *_fields(document), *_metrics(service)}
    return lines | {*_command(main, "arcwise"), *_settings(), *_vocabulary(), *_python()}


def promised():
    return set(PROMISES.read_text().splitlines())


def _routes(document):
    for path, operations in document["paths"].items():
        for method in set(operations) - {"parameters"}:
            route, operation = f"route {method.upper()} {path}", operations[method]
            for parameter in operation.get("parameters", ()):
                yield from _shape(f"{route} {parameter['in']} {parameter['name']}", parameter["schema"])
            for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
                yield from _shape(f"{route} takes {media_type}", content["schema"])
            for status, reply in operation["responses"].items():
                if int(status) < 400:
                    yield f"{route} gives {status}"
                    for media_type, content in reply.get("content", {}).items():
                        yield from _shape(f"{route} gives {status} {media_type}", content.get("schema", {}))


def _fields(document):
    for name, schema in document["components"]["schemas"].items():
        for field, inner in schema.get("properties", {}).items():
            yield from _shape(f"field {name}.{field}", inner)


def _shape(place, schema):
    """A line for each type and word that may stand at a place, so that widening it loses none."""
    if not isinstance(schema, dict):
        return
    types = schema.get("type", [])
    types = [*([types] if isinstance(types, str) else types), schema.get("$ref", "null").rpartition("/")[2]]
    lines = [f"{place}: {name}" for name in types if name != "null"]
    lines += [f"{place} = {word}" for word in schema.get("enum", ()) if word is not None]
    for variant in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        lines += _shape(place, variant) if variant.get("type") != "null" else ()
    if inner := schema.get("items") or schema.get("additionalProperties"):
        lines += [line for line in _shape(f"{place}[]", inner) if line != f"{place}[]"]
    yield from lines or [place]


def _metrics(service):
    import_module("worker.metrics")
    exposed = [line.split()[2] for line in metrics.exposition(service).decode().splitlines() if "# TYPE" in line]
    return [f"metric {name}" for name in exposed if name.startswith("arcwise") and "_created" not in name]


def _command(command, words):
    yield f"command {words}"
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    yield from (f"command {words} argument {place + 1}" for place in range(len(arguments)))
    for option in (parameter for parameter in command.params if parameter not in arguments):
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
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            # Users call these classes' constructors; the others they are only handed, or subclass.
            called = not inspect.isclass(thing) or name in ("Client", "Stop")
            yield from _callable(path, thing) if called else [f"python {path}"]
            for member, value in _members(thing) if inspect.isclass(thing) else ():
                if f"{path}.{member}" not in PRIVATE:
                    place = f"{path}.{member}"
                    yield from _callable(place, value) if inspect.isfunction(value) else [f"python {place}"]


def _members(owner):
    found = {}
    for ancestor in reversed(owner.__mro__):
        if ancestor.__module__.startswith(MODULES):
            found |= dict.fromkeys(inspect.get_annotations(ancestor)) | vars(ancestor)
    if issubclass(owner, Exception) and inspect.isfunction(owner.__init__):  # it keeps its arguments as attributes
        found |= dict.fromkeys(list(inspect.signature(owner.__init__).parameters)[1:])
    return [(name, value) for name, value in found.items() if not name.startswith("_")]


def _callable(path, function):
    """The first line holds every argument that must be given, so one more of them loses it."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    yield f"python {path}({', '.join(p.name for p in required)})"
    for place, parameter in enumerate(parameters, 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            [keywords] = inspect.get_annotations(function, eval_str=True)[parameter.name].__args__
            yield from (f"python {path} takes {name}" for name in keywords.__annotations__)
        elif parameter not in required and f"{path}({parameter.name})" not in PRIVATE:
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f", as argument {place}"
            yield f"python {path} takes {parameter.name}{position}"


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[2] / "client"))
    PROMISES.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())))
