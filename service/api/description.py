"""Turns the schemas that read requests and define results into JSON Schema that is true of them."""

from typing import Any

from apispec import APISpec
from apispec.ext.marshmallow import MarshmallowPlugin
from apispec.ext.marshmallow.openapi import OpenAPIConverter
from marshmallow import fields
from marshmallow.validate import Range

from solver.model.containers import Either, Items, Named, Record
from solver.model.limits import MAX_INTEGER
from solver.model.schema import StrictSchema
from solver.problems.kinds import KINDS

Json = dict[str, Any]
_ANNOTATIONS = ("description", "default")


def reference(component: str) -> Json:
    return {"$ref": f"#/components/schemas/{component}"}


def one_by_kind(name_pattern: str) -> Json:
    """Whichever of the components the value's `kind` names."""
    variants = {kind: reference(name_pattern.format(kind.title())) for kind in KINDS}
    mapping = {kind: variant["$ref"] for kind, variant in variants.items()}
    return {"oneOf": list(variants.values()), "discriminator": {"propertyName": "kind", "mapping": mapping}}


class Component(fields.Raw):
    """Stands for a component of the document. Whatever that describes is read later, by its own schema."""

    def __init__(self, component: str, **options: Any) -> None:
        super().__init__(**options)
        self.component = component


class _Converter(OpenAPIConverter):
    def init_attribute_functions(self) -> None:
        super().init_attribute_functions()  # type: ignore[no-untyped-call]
        self.attribute_functions += [self._limits, self._alternatives]

    def schema2jsonschema(self, schema: Any) -> Any:
        described = super().schema2jsonschema(schema)  # type: ignore[no-untyped-call]
        if issubclass(schema if isinstance(schema, type) else type(schema), StrictSchema):
            described["additionalProperties"] = False
            for name in described["properties"].keys() - set(described.get("required", ())):
                described["properties"][name] = _or_null(described["properties"][name])
        return described

    def _limits(self, field: Any, ret: Json) -> Json:
        """apispec states a range only of a field whose one type is a number."""
        for name in ("x-minimum", "x-maximum", "minimum", "maximum"):
            ret.pop(name, None)
        limits: Json = {}
        for bounds in (validator for validator in field.validators if isinstance(validator, Range)):
            lower = "minimum" if bounds.min_inclusive else "exclusiveMinimum"
            upper = "maximum" if bounds.max_inclusive else "exclusiveMaximum"
            given = ((lower, bounds.min), (upper, bounds.max))
            limits |= {name: at if isinstance(at, int) else float(at) for name, at in given if at is not None}
        if isinstance(field, Items):
            limits |= {"minItems": field.least} if field.least else {}
            limits |= {"maxItems": field.most} if field.most < MAX_INTEGER else {}
        if isinstance(field, Named) and field.least:
            limits["minProperties"] = field.least
        return limits

    def _alternatives(self, field: Any, ret: Json) -> Json:
        if isinstance(field, Named) and isinstance(field.value_field, Record):
            return {"additionalProperties": _or_null(ret["additionalProperties"])}
        if isinstance(field, Component):
            ret.pop("type", None)
            return _or_null(reference(field.component)) if field.allow_none else reference(field.component)
        if not isinstance(field, Either):
            return {}
        ret.pop("type", None)
        options = ((Either.JSON_TYPES[kind], self.field2property(inner)) for kind, inner in field.by_type.items())
        return {
            "anyOf": [inner if {"$ref", "anyOf"} & inner.keys() else {"type": kind} | inner for kind, inner in options]
        }


class Describer(MarshmallowPlugin):
    Converter = _Converter

    def __init__(self) -> None:
        super().__init__(_component_name)


def open_objects(spec: APISpec) -> None:
    """Client generators take an object with no stated properties for an empty one."""
    unseen: list[Any] = [spec.components.schemas]
    while unseen:
        if isinstance(schema := unseen.pop(), dict):
            types = schema.get("type")
            if "object" in (types if isinstance(types, list) else [types]) and not schema.get("properties"):
                schema["additionalProperties"] = schema.get("additionalProperties") or True
        unseen += schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ()


def _or_null(schema: Json) -> Json:
    if "type" in schema:
        types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
        listed = {"enum": list(dict.fromkeys([*schema["enum"], None]))} if "enum" in schema else {}
        return schema | {"type": list(dict.fromkeys([*types, "null"]))} | listed
    annotations = {name: schema[name] for name in _ANNOTATIONS if name in schema}
    rest = {name: value for name, value in schema.items() if name not in annotations}
    options = rest["anyOf"] if list(rest) == ["anyOf"] else [rest]
    return (
        {"anyOf": [*options, {"type": "null"}], **annotations} if rest and {"type": "null"} not in options else schema
    )


def _component_name(schema: Any) -> str:
    """The parts of a kind of problem carry its name, so that a schedule's job is not taken for the API's."""
    schema_class = schema if isinstance(schema, type) else type(schema)
    name = schema_class.__name__.lstrip("_").removesuffix("Schema")
    kind = next((kind.title() for kind in KINDS if kind in schema_class.__module__.split(".")), "")
    return kind + name.removeprefix(kind)
