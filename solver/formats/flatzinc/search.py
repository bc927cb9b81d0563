"""The search annotations of a solve item, as a csp's `search`. The specification lets a solver pass over any."""

from collections.abc import Iterator
from typing import Any

from solver.formats.flatzinc.syntax import Annotation
from solver.formats.reading import Reading
from solver.model.phases import CHOICES, ORDERS

_ORDERS = {order: order for order in ORDERS}
_CHOICES = {f"indomain_{choice}": choice for choice in CHOICES} | {"indomain": "min"}
_NEAREST = {
    **dict.fromkeys(("dom_w_deg", "most_constrained"), "first_fail"),
    **{"outdomain_min": "indomain_max", "outdomain_max": "indomain_min", "indomain_interval": "indomain_split"},
}


def phases_of(annotations: list[Any], reading: Reading) -> Iterator[dict[str, Any]]:
    for annotation in annotations:
        match annotation:
            case Annotation("seq_search", [list(inner)]):
                yield from phases_of(inner, reading)
            case Annotation("int_search" | "bool_search", [list(cells), str(order), str(choice), *_]):
                yield {
                    "variables": [cell for cell in cells if type(cell) is str],
                    "order": _ORDERS[_supported(order, _ORDERS, "input_order", reading)],
                    "value": _CHOICES[_supported(choice, _CHOICES, "indomain_min", reading)],
                }
            case Annotation(name, _) | str(name):
                reading.assume(f"The annotation {name} is ignored.")


def _supported(word: str, known: dict[str, str], default: str, reading: Reading) -> str:
    if word not in known:
        reading.assume(f"The search takes {_NEAREST.get(word, default)} in place of {word}.")
    return word if word in known else _NEAREST.get(word, default)
