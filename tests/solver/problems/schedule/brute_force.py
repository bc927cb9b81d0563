"""The meaning of a schedule without dates, worked out one unit of time at a time.

Nothing here uses the solver: it reads the JSON as the manual describes it. A place is (start, end, mode, picks).
"""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product


def _is_open(problem, name, time):
    calendar = problem.get("calendars", {}).get(name, {})
    within = {key: any(start <= time < end for start, end in calendar.get(key, [])) for key in ("open", "closed")}
    return within["open"] or not (within["closed"] or calendar.keys() == {"open"})


def _capacity(problem, name, time):
    """0 where the resource does not work."""
    resource = problem["resources"][name]
    capacity = resource.get("capacity", 1)
    for entry in resource.get("capacities", []):
        if _is_open(problem, entry.get("calendar"), time) and entry.get("from", 0) <= time < entry.get(
            "until", time + 1
        ):
            capacity = entry["capacity"]
    is_down = any(start <= time < end for start, end in resource.get("unavailable", []))
    return capacity * (_is_open(problem, resource.get("calendar", problem.get("calendar")), time) and not is_down)


def _mode(task, index):
    return task["modes"][index] if "modes" in task else task


def _both(task, index, key):
    """A field of the task, and then that of its mode."""
    return [part[key] for part in ([task, task["modes"][index]] if "modes" in task else [task]) if key in part]


def _needs(task, index):
    return [need for needs in _both(task, index, "needs") for need in needs]


def _uses(task, index, picks):
    picked = {
        name: need.get("amount", 1) for need, names in zip(_needs(task, index), picks, strict=True) for name in names
    }
    return _mode(task, index)["uses"] | picked


def _choices(problem, task, index):
    def members(need):
        able = [name for name, entry in problem["resources"].items() if need.get("skill") in entry.get("skills", [])]
        return combinations(sorted(need.get("one_of", able)), need.get("count", 1))

    for picks in product(*map(members, _needs(task, index))):
        names = [*_mode(task, index)["uses"], *(name for names in picks for name in names)]
        if len(set(names)) == len(names) and ("oven" not in names or _mode(task, index)["duration"]):
            yield picks


def _works(problem, task, held, time):
    calendar = task.get("calendar", None if held else problem.get("calendar"))
    return _is_open(problem, calendar, time) and all(_capacity(problem, name, time) for name in held)


def places(problem, task, horizon):
    """Each place that the task could take by itself, and None if it may be skipped."""
    job = problem["jobs"].get(task.get("job"), {})
    found = [None] if "skip_cost" in task else []
    latest = min(task.get("deadline", horizon), job.get("deadline", horizon), horizon)
    for index in range(len(task.get("modes", "1"))):
        duration = _mode(task, index)["duration"]
        for picks in _choices(problem, task, index):
            held = [name for name in _uses(task, index, picks) if name != "cash"]
            working = [time for time in range(latest) if _works(problem, task, held, time)]
            pauses = task.get("pausable", problem.get("pausable")) and "oven" not in held
            lengths = range(duration, min(task.get("max_duration", 3), 3) + 1) if "oven" in held else [duration]
            for start, length in product(
                range(max(task.get("release", 0), job.get("release", 0)), latest + 1), lengths
            ):
                worked = [time for time in working if time >= start][:length]
                end = worked[-1] + 1 if worked else start
                if (
                    len(worked) == length
                    and (not worked or worked[0] == start)
                    and (pauses or end - start == length)
                    and (start, index) == (task.get("start", start), task.get("mode", index))
                ):
                    found.append((start, end, index, picks))
    return found


def _links(task):
    return [{"task": link} if isinstance(link, str) else link for link in task.get("after", [])]


def _keeps_links(problem, plan):
    tasks = problem["tasks"]

    def ordered_after(target):
        sources = [link for link in _links(tasks[target]) if link.get("type", "end_to_start") == "end_to_start"]
        return [int(link["task"][1:]) for link in sources if link.get("min_lag", 0) >= 0]

    for target, place in enumerate(plan):
        for link in _links(tasks[target]) if place else ():
            if source := plan[int(link["task"][1:])]:
                kind, least = link.get("type", "end_to_start"), link.get("min_lag", 0)
                first, last = source[kind.startswith("end")], place[kind.endswith("end")]
                lag = sum(_is_open(problem, link.get("calendar"), time) for time in range(*sorted([first, last])))
                lag *= 1 if first <= last else -1
                if not least <= lag <= link.get("max_lag", lag) or (least >= 0 and last < first):
                    return False
        before = ordered_after(target) if place else []
        for source in before:
            before += [other for other in ordered_after(source) if "skip_cost" in tasks[source] and other not in before]
            if source != target and plan[source] and plan[source][1] > place[0]:
                return False
    return True


def _runs(problem, plan, name):
    """The (start, end, family) of each task or batch on a resource."""
    pairs = zip(problem["tasks"], plan, strict=True)
    runs = [(*at[:2], task["family"]) for task, at in pairs if at and at[1] > at[0] and name in _uses(task, *at[2:])]
    return sorted(set(runs) if name == "oven" else runs)


def _setups(problem, plan):
    """(the resource, its entry, the gap, the start, the time, the cost) for each setup."""
    for name, resource in problem["resources"].items():
        free, family = 0, resource.get("initial_family")
        for start, end, following in _runs(problem, plan, name) if "setups" in resource else ():
            tables = (resource.get(key, {}).get(family, {}).get(following, 0) for key in ("setups", "setup_costs"))
            yield name, resource, start - free, start, *tables
            free, family = end, following


def _keeps_resources(problem, plan):
    resources, loads, batches = problem["resources"], Counter(), {}
    for task, place in zip(problem["tasks"], plan, strict=True):
        uses = _uses(task, *place[2:]) if place else {}
        loads["cash", 0] += uses.get("cash", 0)
        held = [name for name in uses if name != "cash"]
        for name, time in product(held, range(*place[:2]) if place else ()):
            is_kept = resources[name].get("keep", True) or "setups" in resources[name]
            if _capacity(problem, name, time) and (is_kept or _works(problem, task, held, time)):
                loads[name, time] += uses[name]
        if "oven" in held:
            batches.setdefault(place[:2], []).append(_mode(task, place[2])["duration"])
    ovens = _runs(problem, plan, "oven")
    if any(max(durations) != end - start for (start, end), durations in batches.items()):
        return False
    if any(later[0] < earlier[1] for earlier, later in combinations(ovens, 2)):
        return False
    for name, resource, gap, start, length, _ in _setups(problem, plan):
        if gap < length:
            return False
        crew = resource.get("setup_uses", {})
        for time in range(start - length, start) if crew or "setup_mode" in resource else ():
            if not _capacity(problem, name, time):
                return False
            loads.update({(member, time): crew[member] if isinstance(crew, dict) else 1 for member in crew})
    limits = {key: resources["cash"]["capacity"] if key[0] == "cash" else _capacity(problem, *key) for key in loads}
    return all(load <= limits[key] for key, load in loads.items())


def _keeps_stocks(problem, plan):
    for name, stock in problem.get("stocks", {}).items():
        events = [(0, stock["initial"]), *((entry["at"], entry["amount"]) for entry in stock["deliveries"])]
        for task, place in zip(problem["tasks"], plan, strict=True):
            for key, side, sign in (("consumes", 0, -1), ("produces", 1, 1)) if place else ():
                events += [(place[side], sign * amounts[name]) for amounts in _both(task, place[2], key)]
        levels = [sum(amount for time, amount in events if time <= now) for now, _ in events]
        if min(levels) < 0 or max(levels) > stock.get("max", max(levels)):
            return False
    return True


def fits_together(problem, plan):
    return _keeps_links(problem, plan) and _keeps_stocks(problem, plan) and _keeps_resources(problem, plan)


def all_plans(problem, horizon):
    choices = [places(problem, task, horizon) for task in problem["tasks"]]
    plans = [(None,) * len(choices)]
    for task, options in enumerate(choices):  # links between the first tasks already rule many out
        longer = ((*plan[:task], place, *plan[task + 1 :]) for plan in plans for place in options)
        plans = [plan for plan in longer if _keeps_links(problem, plan)]
    return [plan for plan in plans if _keeps_stocks(problem, plan) and _keeps_resources(problem, plan)]


def score(problem, plan):
    pairs, job = list(zip(problem["tasks"], plan, strict=True)), problem["jobs"]["j"]
    ends = [
        ({**job, "due": None, **task} if "job" in task else task, at[1], "job" not in task) for task, at in pairs if at
    ]
    if in_job := [end for task, end, _ in ends if "job" in task]:
        ends.append((job, max(in_job), True))
    lateness = [(entry.get("weight", 1), end - entry["due"]) for entry, end, _ in ends if entry.get("due") is not None]
    skips = sum(task["skip_cost"] for task, place in pairs if not place)
    terms = {
        "makespan": max((end for _, end, _ in ends), default=0),
        "tardiness": sum(weight * late for weight, late in lateness if late > 0),
        "earliness": sum(-weight * late for weight, late in lateness if late < 0),
        "late": sum(weight for weight, late in lateness if late > 0),
        "completion": sum(entry.get("weight", 1) * end for entry, end, counts in ends if counts),
        "max_tardiness": max([0, *(late for _, late in lateness)]),
        "setup": sum(setup[-2] for setup in _setups(problem, plan)),
        "setup_cost": sum(setup[-1] for setup in _setups(problem, plan)),
        "batch_time": sum(end - start for start, end, _ in _runs(problem, plan, "oven")),
        "skip_cost": skips,
        "cost": skips + sum(_mode(task, place[2]).get("cost", 0) for task, place in pairs if place),
    }
    levels = problem["objective"]
    if any("skip_cost" in task for task, _ in pairs) and not any("cost" in level for level in levels):
        levels = [{"skip_cost": 1}, *levels]
    return tuple(Fraction(sum(weight * terms[term] for term, weight in level.items())) for level in levels)


def as_solution(plan):
    fields = ("start", "end", "mode", "picks")
    placed = {
        f"t{task}": dict(zip(fields, (*at[:3], list(map(list, at[3]))), strict=True))
        for task, at in enumerate(plan)
        if at
    }
    return {"tasks": placed, "skipped": [f"t{task}" for task, at in enumerate(plan) if not at]}


def as_plan(problem, solution):
    entries = [solution["tasks"].get(task["id"]) for task in problem["tasks"]]
    return tuple(
        entry
        and (
            entry["start"],
            entry["end"],
            entry["mode"],
            tuple(tuple(sorted(names)) for names in entry.get("picks", ())),
        )
        for entry in entries
    )
