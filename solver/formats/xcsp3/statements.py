"""The <constraints> and <objectives> sections: blocks, groups, slides, and the translation of each constraint."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from solver.formats.xcsp3 import comparing, connecting, counting, languages, notation, packing, terms
from solver.formats.xcsp3.instance import Instance, Rule, call, same_length, translating
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError

_PARAMETER = re.compile(r"%([0-9]{1,6}|\.\.\.)")
_TRANSLATIONS: dict[str, Callable[[Element, Instance], Iterable[str]]] = {
    "intension": lambda element, instance: [instance.single(element.body("function")).text],
    **languages.TRANSLATIONS,
    **comparing.TRANSLATIONS,
    **counting.TRANSLATIONS,
    **connecting.TRANSLATIONS,
    **packing.TRANSLATIONS,
}


def constraints_in(section: Element, instance: Instance, name: str | None = None) -> Iterator[Rule]:
    for element in section.inner:
        own_name = element.attributes.get("note") or element.attributes.get("id") or name
        if element.tag == "block":
            yield from constraints_in(element, instance, own_name)
        else:
            for member in _members(element, instance):
                yield from ((text, own_name) for text in _translate(member, instance))
    for tag in {element.tag for element in section.inner}:
        section.children(tag)
    section.check_all_read()


def objective_of(section: Element, instance: Instance) -> tuple[str, str]:
    goals = section.children("minimize") + section.children("maximize")
    if len(goals) != 1:
        raise section.error(f"exactly one objective is supported, not {len(goals)}")
    section.choice("combination", "lexico", "pareto")
    section.check_all_read()
    [goal] = goals
    with translating(goal):
        kind = goal.choice("type", "expression", "sum", "product", "minimum", "maximum", "nValues")
        if kind == "expression":
            return goal.tag, instance.single(goal).text
        parts = instance.terms(goal.body())
        if coeffs := goal.optional("coeffs"):
            weights = instance.terms(coeffs)
            same_length(list=parts, coeffs=weights)
            parts = list(map(terms.multiply, weights, parts))
        operator = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max"}.get(kind)
        return goal.tag, terms.apply(operator, parts).text if operator else call("n_values", parts)


def _translate(element: Element, instance: Instance) -> list[str]:
    if element.tag not in _TRANSLATIONS:
        raise element.error("this constraint is not supported")
    texts = []
    with translating(element):
        for text in _TRANSLATIONS[element.tag](element, instance):
            instance.spend_on(text)
            instance.spend(1)
            texts.append(text)
    return texts


def _members(element: Element, instance: Instance) -> Iterator[Element]:
    """The constraints that a group or a slide stands for; any other constraint stands for itself."""
    if element.tag not in ("group", "slide"):
        yield element
        return
    source_tag = "args" if element.tag == "group" else "list"
    templates = [child for child in element.inner if child.tag != source_tag]
    if len(templates) != 1:
        raise element.error(f"expected one constraint beside <{source_tag}>, not {len(templates)}")
    template, sources = element.child(templates[0].tag), element.children(source_tag)
    parameters = {found for part in template.walk() for found in _PARAMETER.findall(part.content)}
    arity = max((int(found) + 1 for found in parameters - {"..."}), default=0)
    place = element
    try:
        if element.tag == "slide":
            for window in _windows(element, sources, arity, instance):
                yield _filled(template, window, arity, element.line, instance)
        else:
            for place in sources:
                yield _filled(template, instance.words(place.text), arity, place.line, instance)
    except ExpressionError as error:
        raise place.error(str(error)) from None
    for part in (element, *sources):
        part.check_all_read()


def _filled(template: Element, arguments: list[str], arity: int, line: int, instance: Instance) -> Element:
    if len(arguments) < arity:
        raise ExpressionError(f"the template needs {arity} arguments, not {len(arguments)}")

    def argument(match: re.Match[str]) -> str:
        before = match.string[: match.start()] if match[1] == "..." else ""
        separator = "," if before.count("(") > before.count(")") else " "
        text = separator.join(arguments[arity:]) if match[1] == "..." else arguments[int(match[1])]
        instance.spend_on(text)
        return text

    return template.rewritten(lambda text: _PARAMETER.sub(argument, text) if "%" in text else text, line)


def _windows(slide: Element, sources: list[Element], arity: int, instance: Instance) -> Iterator[list[str]]:
    circular = slide.choice("circular", "false", "true") == "true"
    tracks = []
    for source in sources:
        words = instance.words(source.text)
        width = notation.integer(source.attribute("collect", "1"))
        width = max(width, arity) if len(sources) == 1 else width
        step = notation.integer(source.attribute("offset", "1"))
        if step < 1 or not 1 <= width <= len(words):
            raise ExpressionError("offset must be positive, and collect between 1 and the length of the list")
        starts = range(0, len(words) if circular else len(words) - width + 1, step)
        instance.spend(len(starts) * width)
        tracks.append([[words[(start + k) % len(words)] for k in range(width)] for start in starts])
    if not tracks:
        raise ExpressionError("<list> is missing")
    for windows in zip(*tracks, strict=False):
        yield [word for window in windows for word in window]
