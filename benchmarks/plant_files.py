"""Converts the public families of plants to Arcwise JSON. Each folder's FORMAT.md describes its files."""

import json
import re
from collections.abc import Callable
from typing import Any

from benchmarks.generated_shops import Document


def _minizinc(text: str) -> dict[str, Any]:
    """Lists, sets and matrices all become lists."""

    def value(written: str) -> Any:
        written = re.sub(r"\[\s*\|(.*)\|\s*\]", lambda rows: f"[[{rows[1].replace('|', '],[')}]]", written, flags=re.S)
        return json.loads(re.sub(r",\s*\]", "]", written.replace("{", "[").replace("}", "]")))

    entries = re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", text))
    return {name: value(written) for name, written in entries if ".." not in written}


def ovens(text: str) -> Document:
    data = _minizinc(text)
    families, names = [str(family + 1) for family in range(data["a"])], [f"oven{oven + 1}" for oven in range(data["m"])]

    def table(key: str) -> Document:
        return {family: dict(zip(families, row, strict=True)) for family, row in zip(families, data[key], strict=False)}

    windows = [
        [list(window) for window in zip(*rows, strict=True)] for rows in zip(data["m_a_s"], data["m_a_e"], strict=True)
    ]
    setups = {"setups": table("setup_times"), "setup_costs": table("setup_costs"), "setup_mode": "working"}
    columns = "attribute", "min_time", "max_time", "earliest_start", "latest_end", "eligible_machine", "size"
    jobs = enumerate(zip(*(data[column] for column in columns), strict=True), 1)
    return {
        "kind": "schedule",
        "horizon": data["l"],
        "calendars": {name: {"open": periods} for name, periods in zip(names, windows, strict=True)},
        "resources": {
            name: {"batch": True, "capacity": capacity, "calendar": name, "initial_family": str(state), **setups}
            for name, capacity, state in zip(names, data["max_cap"], data["initState"], strict=True)
        },
        "tasks": [
            {
                "id": f"j{job}",
                "family": str(family),
                "duration": least,
                "max_duration": most,
                "release": release,
                "due": due,
            }
            | {"needs": [{"one_of": [names[oven - 1] for oven in eligible], "amount": size}]}
            for job, (family, least, most, release, due, eligible, size) in jobs
        ],
        "objective": {
            "batch_time": data["mult_factor_total_runtime"],
            "late": data["mult_factor_finished_toolate"],
            "setup_cost": data["mult_factor_total_setupcosts"],
        },
    }


def machines_with_workers(text: str) -> Document:
    take = map(int, text.split()).__next__
    jobs, _, _ = take(), take(), take()
    tasks: list[Document] = []
    for job in range(jobs):
        for step in range(take()):
            modes = []
            for _ in range(take()):
                machine = take()
                modes += [{"uses": [f"m{machine}", f"w{take()}"], "duration": take()} for _ in range(take())]
            after = [tasks[-1]["id"]] if step else []
            tasks.append({"id": f"j{job}o{step}", "job": f"j{job}", "modes": modes, "after": after})
    return {"kind": "schedule", "tasks": tasks, "objective": "makespan"}


def skills(text: str) -> Document:
    data = _minizinc(text)
    people = {
        f"p{at + 1}": {"skills": [f"s{k}" for k, has in enumerate(row) if has]}
        for at, row in enumerate(data["mastery"])
    }
    tasks = [
        {"id": f"t{at + 1}", "duration": duration, "after": []}
        | {"needs": [{"skill": f"s{skill}", "count": count} for skill, count in enumerate(counts) if count]}
        for at, (duration, counts) in enumerate(zip(data["dur"], data["sreq"], strict=True))
    ]
    for earlier, later in zip(data["pred"], data["succ"], strict=True):
        tasks[later - 1]["after"].append(f"t{earlier}")
    return {"kind": "schedule", "resources": people, "tasks": tasks, "objective": "makespan"}


def maximal_lags(text: str) -> Document:
    rows = [list(map(int, re.findall(r"-?\d+", line))) for line in text.splitlines() if line.strip()]
    count, names = rows[0][0] + 2, [f"r{resource}" for resource in range(rows[0][1])]
    tasks: list[Document] = [
        {"id": f"t{task}", "duration": duration, "uses": dict(zip(names, demands, strict=True)), "after": []}
        for task, _, duration, *demands in rows[count + 1 : 2 * count + 1]
    ]
    tasks[0]["start"] = 0
    for task, _, links, *rest in rows[1 : count + 1]:
        for later, lag in zip(rest[:links], rest[links:], strict=True):
            tasks[later]["after"].append({"task": f"t{task}", "type": "start_to_start", "min_lag": lag})
    resources = {name: {"capacity": capacity} for name, capacity in zip(names, rows[-1], strict=True)}
    return {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "makespan"}


def stocks(text: str) -> Document:
    take = map(int, text.split()).__next__
    count, renewable, stored = take(), take(), take()
    resources = {f"r{resource}": {"capacity": take()} for resource in range(renewable)}
    levels = {f"s{stock}": {"initial": take()} for stock in range(stored)}
    tasks: list[Document] = [{"id": f"t{task + 1}", "after": []} for task in range(count)]
    for task in tasks:
        task.update(duration=take(), uses={name: take() for name in resources})
        flows = {name: (take(), take()) for name in levels}
        if task is not tasks[0] and task is not tasks[-1]:  # the published values leave the dummies' amounts out
            task.update(
                {key: {name: flows[name][side] for name in flows} for side, key in enumerate(("consumes", "produces"))}
            )
        for _ in range(take()):
            tasks[take() - 1]["after"].append(task["id"])
    return {"kind": "schedule", "resources": resources, "stocks": levels, "tasks": tasks, "objective": "makespan"}


READERS: dict[str, Callable[[str], Document]] = {
    "oven": ovens,
    "fjssp_w": machines_with_workers,
    "mspsp": skills,
    "rcpsp_max": maximal_lags,
    "rcpsp_stock": stocks,
}
