"""Changes a problem's JSON by a merge patch (RFC 7396), in which a list of objects is addressed by its members' ids."""

from __future__ import annotations

from collections import Counter
from typing import Any

from marshmallow import fields

from solver.model.containers import Either, Named
from solver.model.errors import Fault, Invalid, pointer_to, quoted, suggestion
from solver.problems.kinds import KINDS, problem_class

Json = dict[str, Any]
_KEYS = ("id", "name")


def patched(problem: Any, patch: Any) -> Json:
    """Shares with `problem` what the patch leaves alone. Raises Invalid, pointing into the patch."""
    if not isinstance(patch, dict):
        raise Invalid.at("", "a patch must be an object")
    if not isinstance(problem, dict):
        return dict(_merged(None, patch, ""))
    kind = problem.get("kind")
    if patch.get("kind", kind) != kind:
        raise Invalid.at("/kind", "a patch cannot change the kind of problem")
    known = problem_class(kind).schema().fields if isinstance(kind, str) and kind in KINDS else {}
    result = dict(problem)
    for name, change in patch.items():
        field, present, pointer = known.get(name), problem.get(name), pointer_to(name)
        if change is None:
            if name not in problem and name not in known:
                raise Invalid.at(pointer, f"unknown field{suggestion(name, known)}")
            result.pop(name, None)
        elif isinstance(change, dict) and isinstance(field, fields.List):
            result[name] = _merged_list(present if isinstance(present, list) else [], change, pointer, _key_of(field))
        elif isinstance(change, dict) and _is_list_of_names(field, present):
            # A list of names is short for an object with nothing to say of each.
            result[name] = _merged({str(member): {} for member in present or ()}, change, pointer)
        else:
            result[name] = _merged(present, change, pointer)
    return result


def into_patch(fault: Fault, problem: Any, patch: Any) -> Fault:
    """A fault of the patched `problem`, at the nearest place in the patch."""
    pointer, target, change = "", problem, patch
    for step in steps_of(fault.pointer):
        if isinstance(target, list) and step.isdecimal() and int(step) < len(target):
            target = target[int(step)]
            key: str | int = _name_of(target, int(step)) if isinstance(change, dict) else int(step)
        else:
            target, key = target.get(step) if isinstance(target, dict) else None, step
        if key not in (change if isinstance(change, dict) else range(len(change)) if isinstance(change, list) else ()):
            return Fault(pointer, f"at {fault.pointer} of the patched problem: {fault.detail}")
        pointer, change = pointer + pointer_to(key), change[key]
    return Fault(pointer, fault.detail)


def steps_of(pointer: str) -> list[str]:
    return [step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:]]


def _merged(target: Any, patch: Any, pointer: str) -> Any:
    if not isinstance(patch, dict):
        return patch
    if isinstance(target, list) and (objects := [member for member in target if isinstance(member, dict)]):
        used = next((key for key in _KEYS for member in objects if key in member), None)
        if used or all(name.isdecimal() for name in patch):
            return _merged_list(target, patch, pointer, used)
    result = dict(target) if isinstance(target, dict) else {}
    for name, change in patch.items():
        if change is None:
            result.pop(name, None)
        else:
            result[name] = _merged(result.get(name), change, pointer + pointer_to(name))
    return result


def _merged_list(members: list[Any], patch: Json, pointer: str, key: str | None) -> list[Any]:
    """`key` is the field in which a new member carries its name, if it can."""
    names = [_name_of(member, position) for position, member in enumerate(members)]
    positions, uses, result = {name: at for at, name in enumerate(names)}, Counter(names), list(members)
    if key == "id" and None in patch.values():  # a left-out id is the position, which must not move to another member
        result = [_with_id(member, name) for name, member in zip(names, members, strict=True)]
    removed = set()
    for name, change in patch.items():
        place = pointer + pointer_to(name)
        if uses[name] > 1:
            raise Invalid.at(place, f"{uses[name]} members are called {quoted(name)}; replace the whole list")
        if isinstance(change, str) and key == "name":
            change = {"expr": change}
        if name not in positions and change is None:
            raise Invalid.at(place, f"there is no {quoted(name)} to remove{suggestion(name, positions)}")
        if name not in positions:
            result.append(_merged({key: name} if key else {}, change, place))
        elif change is None:
            removed.add(positions[name])
        else:
            result[positions[name]] = _merged(result[positions[name]], change, place)
    return [member for position, member in enumerate(result) if position not in removed]


def _name_of(member: Any, position: int) -> str:
    """A member with neither id nor name goes by its position."""
    given = (member.get(key) for key in _KEYS) if isinstance(member, dict) else ()
    return str(next((name for name in given if name not in (None, "")), position))


def _with_id(member: Any, name: str) -> Any:
    return member | {"id": name} if isinstance(member, dict) and member.get("id") in (None, "") else member


def _key_of(field: fields.List[Any]) -> str | None:
    if not isinstance(field.inner, fields.Nested):
        return "name"
    return next((key for key in _KEYS if key in field.inner.schema.fields), None)


def _is_list_of_names(field: Any, value: Any) -> bool:
    """Where the field may also be an object with a record for each name."""
    named = field.by_type.get(dict) if isinstance(field, Either) else None
    has_records = isinstance(named, Named) and isinstance(named.value_field, fields.Nested)
    return has_records and isinstance(value, list) and all(isinstance(member, str | int) for member in value)
