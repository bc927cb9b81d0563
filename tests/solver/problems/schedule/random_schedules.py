"""Small random schedules with every rule, and their meaning worked out one time unit at a time.

Nothing here uses the solver: it reads the JSON as the manual describes it.
"""

import random
from fractions import Fraction
from itertools import pairwise, product

TERMS = ["makespan", "tardiness", "earliness", "late", "completion", "max_tardiness", "setup", "cost"]
LINK_TYPES = ["end_to_start", "start_to_start", "end_to_end", "start_to_end"]
RULES = ("shared", "breaks", "setups", "budget", "modes", "lags", "windows", "pins", "skips", "objectives")


def random_schedule(seed, size=3, rules=RULES, horizon=None):
    chance = random.Random(seed)

    def sometimes(rule, odds=0.25):
        return rule in rules and chance.random() < odds

    def period():
        start = chance.randint(0, 2 * size)
        return [start, start + chance.randint(0, 2)]

    def mode():
        names = chance.sample(["m", "n", "crew"], chance.randint(0, 2)) if "shared" in rules else [chance.choice("mn")]
        uses = {name: chance.randint(1, 2) if name == "crew" else 1 for name in names}
        if sometimes("budget", 0.5):
            uses["cash"] = chance.choice([0.5, 1, 2])
        return {"duration": chance.choice([0, 1, 1, 2, 2, 3]), "uses": uses}

    def dates():
        entry = {name: chance.randint(low, high) for name, low, high in windows if sometimes("windows", 0.15)}
        if sometimes("objectives", 0.6):
            entry.update(due=chance.randint(-1, 2 * size), weight=chance.choice([1, 2, 0.5]))
        return entry

    def link(target):
        if sometimes("overlaps", 0.5):
            return {"task": f"t{chance.randrange(target)}", "type": chance.choice(LINK_TYPES), "min_lag": -1}
        if not sometimes("lags", 0.6):
            return f"t{chance.randrange(target)}"
        entry = {"task": f"t{chance.randrange(size)}", "type": chance.choice(LINK_TYPES)}
        entry["min_lag"] = chance.randint(-3, 2)
        return {**entry, "max_lag": entry["min_lag"] + chance.randint(0, 3)} if sometimes("lags", 0.5) else entry

    windows = [("release", 0, size), ("deadline", size, 3 * size)]
    resources = {"m": {}, "n": {}, "crew": {"capacity": chance.randint(2, 3)}}
    for name, resource in resources.items():
        if sometimes("breaks", 0.5):
            resource["unavailable"] = [period() for _ in range(chance.randint(1, 2))]
        if name != "crew" and sometimes("setups", 0.6):
            resource["setups"] = {a: {b: chance.choice([0, 0, 1, 4]) for b in "xyz"} for a in "xyz"}
    resources["cash"] = {"consumable": True, "capacity": size * 0.75}
    tasks = []
    for position in range(size):
        task = {"id": f"t{position}", "family": chance.choice("xyz"), **dates()}
        if sometimes("modes", 0.4):
            task["modes"] = [{**mode(), "cost": chance.randint(-1, 3)} for _ in range(2)]
        else:
            task.update(mode())
        options = {
            "after": position and chance.random() < 0.5 and [link(position) for _ in range(chance.randint(1, 2))],
            "job": chance.random() < 0.5 and "j",
            "pausable": sometimes("breaks", 0.5),
            "skip_cost": sometimes("skips", 0.2) and chance.randint(1, 4),
            "start": sometimes("pins", 0.1) and chance.randint(1, size),
            "mode": "modes" in task and sometimes("pins", 0.2) and 1,
        }
        tasks.append(task | {key: value for key, value in options.items() if value})
    problem = {"kind": "schedule", "resources": resources, "jobs": {"j": dates()}, "tasks": tasks}
    if sometimes("objectives", 0.9):
        levels = [chance.sample(TERMS, chance.randint(1, 2)) for _ in range(chance.randint(1, 2))]
        problem["objective"] = [{term: chance.choice([1, 3, 0.5]) for term in level} for level in levels]
    return problem if horizon is None else {**problem, "horizon": horizon}


def places(problem, task, horizon):
    """Each (start, end, mode) that the task could take by itself, and None if it may be skipped."""
    job = problem["jobs"].get(task.get("job"), {})
    found = [None] if "skip_cost" in task else []
    for (index, mode), start in product(enumerate(task.get("modes", [task])), range(horizon + 1)):
        periods = [period for name in mode["uses"] for period in problem["resources"][name].get("unavailable", [])]
        closed = {time for period in periods for time in range(*period)}
        worked = [time for time in range(start, start + 99) if time not in closed][: mode["duration"]]
        end = worked[-1] + 1 if worked else start
        if (
            (not worked or worked[0] == start)
            and (task.get("pausable") or end - start == mode["duration"])
            and start >= max(task.get("release", 0), job.get("release", 0))
            and end <= min(task.get("deadline", horizon), job.get("deadline", horizon), horizon)
            and (start, index) == (task.get("start", start), task.get("mode", index))
        ):
            found.append((start, end, index))
    return found


def _mode(task, place):
    return task.get("modes", [task])[place[2]]


def _setups(problem, plan):
    """(the gap, the setup needed) for each task that directly follows another on a resource."""
    for name, resource in problem["resources"].items():
        pairs = zip(problem["tasks"], plan, strict=True)
        stays = [(at, task["family"]) for task, at in pairs if at and at[1] > at[0] and name in _mode(task, at)["uses"]]
        for (earlier, a), (later, b) in pairwise(sorted(stays) if "setups" in resource else []):
            yield later[0] - earlier[1], resource["setups"][a][b]


def fits_together(problem, plan):
    present = [(task, place) for task, place in zip(problem["tasks"], plan, strict=True) if place]
    for task, place in present:
        for link in task.get("after", []):
            link = {"task": link} if isinstance(link, str) else link
            source, kind = plan[int(link["task"][1:])], link.get("type", "end_to_start")
            lag = source and place[kind.endswith("end")] - source[kind.startswith("end")]
            if source and not link.get("min_lag", 0) <= lag <= link.get("max_lag", lag):
                return False
    for name, resource in problem["resources"].items():
        uses = [(place, _mode(task, place)["uses"].get(name, 0)) for task, place in present]
        if resource.get("consumable"):
            loads = [sum(amount for _, amount in uses)]
        else:
            loads = [sum(amount for at, amount in uses if at[0] <= place[0] < at[1]) for place, used in uses if used]
        if max(loads, default=0) > resource.get("capacity", 1):
            return False
    return all(gap >= setup for gap, setup in _setups(problem, plan))


def all_plans(problem, horizon):
    choices = [places(problem, task, horizon) for task in problem["tasks"]]
    return [plan for plan in product(*choices) if fits_together(problem, plan)]


def score(problem, plan):
    pairs = list(zip(problem["tasks"], plan, strict=True))
    ends = [(task, place[1], "job" not in task) for task, place in pairs if place]
    if in_job := [end for task, end, _ in ends if "job" in task]:
        ends.append((problem["jobs"]["j"], max(in_job), True))
    lateness = [(entry.get("weight", 1), end - entry["due"]) for entry, end, _ in ends if "due" in entry]
    terms = {
        "makespan": max((end for _, end, _ in ends), default=0),
        "tardiness": sum(weight * late for weight, late in lateness if late > 0),
        "earliness": sum(-weight * late for weight, late in lateness if late < 0),
        "late": sum(weight for weight, late in lateness if late > 0),
        "completion": sum(entry.get("weight", 1) * end for entry, end, counts in ends if counts),
        "max_tardiness": max([0, *(late for _, late in lateness)]),
        "setup": sum(setup for _, setup in _setups(problem, plan)),
        "cost": sum(_mode(task, place).get("cost", 0) if place else task["skip_cost"] for task, place in pairs),
    }
    levels = problem.get("objective", [{"makespan": 1}])
    if any("skip_cost" in task for task, _ in pairs) and not any("cost" in level for level in levels):
        levels = [{"cost": 1}, *levels]
    return tuple(Fraction(sum(weight * terms[term] for term, weight in level.items())) for level in levels)


def as_solution(plan):
    placed = {f"t{task}": dict(zip(("start", "end", "mode"), at, strict=True)) for task, at in enumerate(plan) if at}
    return {"tasks": placed, "skipped": [f"t{task}" for task, at in enumerate(plan) if not at]}


def as_plan(problem, solution):
    entries = [solution["tasks"].get(task["id"]) for task in problem["tasks"]]
    return tuple(entry and (entry["start"], entry["end"], entry["mode"]) for entry in entries)
