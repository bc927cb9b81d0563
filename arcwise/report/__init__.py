"""A result in words and tables, for people."""

from collections.abc import Iterator
from typing import Any

from arcwise.report import tables
from arcwise.report.layout import section, shown, table
from solver.problems.result import layout_of, rule_table
from solver.problems.wording import listed

Result = dict[str, Any]

MOST_REFERENCES = 200
_FEW_MEMBERS = 3
_STOPS = {
    "time_limit": "at the time limit",
    "solution_limit": "at the solution limit",
    "step_limit": "at the step limit",
    "memory_limit": "at the memory limit",
    "target": "at the target",
    "gap": "within the gap",
    "cancel": "on request",
}


def describe(problem: dict[str, Any], task: str, result: Result, *, listed: bool = False) -> list[str]:
    """`listed` says that the solutions were shown as they came, so that the first is not shown again."""
    lines = [_headline(task, result), *_counters(result)]
    if result.get("solution") is not None and not listed:
        title = "One of them" if task in ("enumerate", "count", "domains") else ""
        lines += section(title, _solution(problem, result))
    alternatives = [(one["objective"], one["proved"]) for one in result.get("alternatives", ())]
    front = [
        (*pair, proved) for pair, proved in zip(result.get("front", ()), result.get("front_proved", ()), strict=True)
    ]
    lines += section("Alternatives", table(("objective", "proved"), alternatives))
    lines += section("Front", table(("objective", "against", "proved"), front))
    lines += section("Price to win", _prices_to_win(result.get("price_to_win") or {}))
    lines += section("Soft constraints broken", _references(result.get("violated")))
    lines += _infeasibility(problem, result)
    lines += section("Domains", _domains(result.get("domains") or {}))
    for name in ("relations", "graph", "solved_form", "solved_forms"):
        lines += section(name.replace("_", " ").capitalize(), _entries(result.get(name)))
    return lines + section("", [shown(note) for note in _notes(result)])


def standing(task: str, result: Result) -> str:
    """Where a search stands, in a few words."""
    outcome = result["outcome"]
    parts = [outcome.capitalize()]
    if task in ("propagate", "analyze") and outcome == "unknown" and not result.get("stopped_by"):
        parts = ["Propagated, with no domain wiped out" if task == "propagate" else "Analysed"]
    if task == "domains" and "domains" in result:
        return "Exact domains" if result["complete"] else "Domains, with some values undecided"
    if task in ("enumerate", "count") and result.get("count_exact") is not None and outcome != "infeasible":
        count = result["count_exact"] if result.get("count") is None else f"{result['count']:,}"
        parts = [f"{'' if result.get('complete') else 'At least '}{count} solution{'' if count == '1' else 's'}"]
    if len(result.get("objectives") or ()) > 1:
        parts.append(f"objectives {' then '.join(map(shown, result['objectives']))}")
    elif result.get("objective") is not None:
        parts.append(f"objective {shown(result.get('objective_exact', result['objective']))}")
    if result.get("bound") is not None and outcome != "optimal":
        parts.append(f"bound {shown(result['bound'])}")
    return ", ".join(parts)


def _solution(problem: dict[str, Any], answer: dict[str, Any]) -> list[str]:
    return tables.describe(layout_of(problem["kind"], problem).tables(answer["solution"], answer.get("report") or {}))


def _headline(task: str, result: Result) -> str:
    stopped = f"; stopped {_STOPS.get(reason, reason)}" if (reason := result.get("stopped_by")) else ""
    engine = f"{result['engine']}, " if result.get("engine") else ""
    return f"{standing(task, result)}{stopped} ({engine}{result['stats']['seconds']:.3f} s)"


def _counters(result: Result) -> list[str]:
    counters = [f"{name} {value:,}" for name, value in result["stats"].items() if isinstance(value, int) and value]
    return [", ".join(counters)] if counters else []


def _notes(result: Result) -> Iterator[str]:
    for name, note in result.items():
        if name.endswith("note") and note:
            yield f"{name.removesuffix('_note').capitalize()}: {note}"
    yield from (f"Note: {note}" for note in result.get("notes", ()))
    if result.get("ties_settled") is False and result["outcome"] == "optimal":
        yield "Ties: time ran out before this was shown to be the earliest of the best allocations"
    if "problem" in result:
        yield "--json also prints the binary problem."
    if result.get("proof_url"):
        yield f"Proof: {result['proof_url']}"


def _prices_to_win(entries: dict[str, Any]) -> list[str]:
    return table(None, [(bid, entry["price"], entry["note"]) for bid, entry in entries.items()])


def _infeasibility(problem: dict[str, Any], result: Result) -> list[str]:
    minimal = "none can be left out" if result.get("conflict_minimal") else "some may be needless"
    repair = result.get("repair") or {}
    repaired = _solution(problem, repair) if repair.get("solution") is not None else []
    return [
        *section(f"These cannot hold together ({minimal})", _conflict(result)),
        *section("Why", [shown(sentence) for sentence in result.get("explanation") or ()]),
        *section("The fewest to drop" if repair.get("fewest") else "Enough to drop", _references(repair.get("drop"))),
        *section("Without them", repaired),
    ]


def _conflict(result: Result) -> list[str]:
    """A rule with many members takes one line."""
    by_rule = {rule["pointer"]: rule for rule in result.get("conflict_by_rule") or () if rule["members"] > _FEW_MEMBERS}
    rules = {}
    for position, member in enumerate(result.get("conflict") or ()):
        if rule := by_rule.get(member["pointer"]):
            where = {loop: listed(list(map(shown, values))) for loop, values in rule["where"].items()}
            rules[rule["pointer"]] = rule | {"text": f"{rule['text']} ({rule['members']} members)", "where": where}
        else:
            rules[position] = member
    return _references(list(rules.values()))


def _references(references: list[dict[str, Any]] | None) -> list[str]:
    rows = [
        (pointer, f"{rule}, where {member}" if member else rule, None if cost is None else f"costs {shown(cost)}")
        for pointer, rule, member, cost in rule_table("", (references or [])[:MOST_REFERENCES]).rows
    ]
    left_out = len(references or ()) - len(rows)
    return table(None, rows) + ([f"and {left_out:,} more"] if left_out else [])


def _domains(domains: dict[str, Any]) -> list[str]:
    def text(domain: dict[str, Any]) -> str:
        if "values" in domain:
            return f"{{{shown(domain['values'])}}}"
        ranges = domain.get("ranges") or [(domain["min"], domain["max"])]
        return ", ".join(f"{shown(low)}..{shown(high)}" for low, high in ranges)

    return table(None, [(name, text(domain)) for name, domain in domains.items()])


def _entries(entries: dict[str, Any] | list[Any] | None) -> list[str]:
    if isinstance(entries, dict):
        return table(None, [(name.replace("_", " "), shown(value)) for name, value in entries.items()])
    return [shown(entry) for entry in entries or ()]
