"""Generated problems in which each variable picks from a list of costs, against CP-SAT on the usual Boolean model.

Arcwise gets the short model with integer variables and look-ups that a user would write.
"""

import math
import random
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

import solver
from benchmarks.report import heading, row, timed

Grid = list[list[Any]]
OPENING_COST = 120
# The LP at its fullest is what settles these, and CP-SAT's defaults use it only with eight workers.
PEER_SETTINGS = ("num_workers: 8", "num_workers: 1 linearization_level: 2")


class Instance(NamedTuple):
    costs: Grid  # by chooser and option
    constraints: list[str]
    post: Callable[[cp_model.CpModel, Grid], Any]  # on the peer's literals; it gives any further cost
    data: dict[str, Any] | None = None
    has_sites: bool = False


def _random_grid(rng: random.Random, rows: int, columns: int, most: int) -> Grid:
    return [[rng.randint(1, most) for _ in range(columns)] for _ in range(rows)]


def _one_each(model: cp_model.CpModel, groups: Any) -> None:
    for literals in groups:
        model.add_exactly_one(literals)


def tour(rng: random.Random, size: int) -> Instance:
    places = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(size)]

    def post(model: cp_model.CpModel, takes: Grid) -> int:
        model.add_circuit([(a, b, takes[a][b]) for a in range(size) for b in range(size) if a != b])
        return 0

    return Instance([[int(math.dist(a, b)) for b in places] for a in places], ["circuit(x)"], post)


def assignment(rng: random.Random, size: int) -> Instance:
    def post(model: cp_model.CpModel, takes: Grid) -> int:
        _one_each(model, [*takes, *zip(*takes, strict=True)])
        return 0

    return Instance(_random_grid(rng, size, size, 999), ["all_different(x)"], post)


def loading(rng: random.Random, jobs: int, agents: int) -> Instance:
    """The generalised assignment problem."""
    needs, room = _random_grid(rng, jobs, agents, 25), 8 * jobs // agents

    def post(model: cp_model.CpModel, takes: Grid) -> int:
        _one_each(model, takes)
        for agent in range(agents):
            model.add(sum(needs[job][agent] * takes[job][agent] for job in range(jobs)) <= room)
        return 0

    rule = f"all(sum(needs[i][k] * (x[i] == k) for i in range(n)) <= {room} for k in range({agents}))"
    return Instance(_random_grid(rng, jobs, agents, 50), [rule], post, {"needs": needs})


def warehouses(rng: random.Random, customers: int, sites: int) -> Instance:
    def post(model: cp_model.CpModel, takes: Grid) -> Any:
        _one_each(model, takes)
        opened = [model.new_bool_var("") for _ in range(sites)]
        for literals in takes:
            for literal, site in zip(literals, opened, strict=True):
                model.add_implication(literal, site)
        return OPENING_COST * sum(opened)

    return Instance(_random_grid(rng, customers, sites, 99), ["all(open[x[i]] for i in range(n))"], post, None, True)


FAMILIES: dict[str, Callable[[random.Random], Instance]] = {
    "tour of 40": lambda rng: tour(rng, 40),
    "tour of 80": lambda rng: tour(rng, 80),
    "tour of 200": lambda rng: tour(rng, 200),
    "assignment of 100": lambda rng: assignment(rng, 100),
    "100 jobs on 10 agents": lambda rng: loading(rng, 100, 10),
    "200 jobs on 20 agents": lambda rng: loading(rng, 200, 20),
    "50 customers, 20 sites": lambda rng: warehouses(rng, 50, 20),
    "100 customers, 30 sites": lambda rng: warehouses(rng, 100, 30),
}


def _problem(instance: Instance) -> dict[str, Any]:
    size, options = len(instance.costs), len(instance.costs[0])
    variables: dict[str, Any] = {"x": {"min": 0, "max": options - 1, "shape": [size]}}
    cost = "sum(costs[i][x[i]] for i in range(n))"
    if instance.has_sites:
        variables["open"], cost = {"type": "bool", "shape": [options]}, f"{cost} + {OPENING_COST} * sum(open)"
    data = {"n": size, "costs": instance.costs, **(instance.data or {})}
    rules = {"constraints": instance.constraints, "objective": {"minimize": cost}}
    return {"kind": "csp", "data": data, "variables": variables, **rules}


def _peer(instance: Instance, settings: str, limit: float) -> tuple[float, bool, float]:
    """The cost, whether it is unproved, and the seconds of search: the least triple is the best run."""
    model, peer = cp_model.CpModel(), cp_model.CpSolver()
    takes = [[model.new_bool_var("") for _ in costs] for costs in instance.costs]
    charged = cp_model.LinearExpr.weighted_sum(list(chain(*takes)), list(chain(*instance.costs)))
    model.minimize(charged + instance.post(model, takes))
    peer.parameters.parse_text_format(f"{settings} max_time_in_seconds: {limit}")
    status, seconds = timed(lambda: peer.solve(model))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(peer.objective_value) if found else math.inf, status != cp_model.OPTIMAL, seconds


def compare(match: str, threads: int, limit: float) -> None:
    heading(f"Choosing, {threads} threads, limit: {limit:g} s", ["Problem", "`auto`", "s", "Engine", "CP-SAT", "s"])
    for name in (name for name in FAMILIES if match in name):
        instance = FAMILIES[name](random.Random(name))
        ours = solver.solve(_problem(instance), options={"threads": threads, "time_limit": limit})
        cost, unproved, seconds = min(_peer(instance, settings, limit) for settings in PEER_SETTINGS)
        if ours["bound"] > cost or (not unproved and (ours["objective"] or cost) < cost):
            raise SystemExit(f"{name}: the solvers disagree: {ours['objective']} and {cost}")
        shown = f"{ours['objective']}{'*' * (ours['outcome'] == 'optimal')}"
        row([name, shown, ours["stats"]["seconds"], ours["engine"], f"{cost}{'*' * (not unproved)}", seconds])
