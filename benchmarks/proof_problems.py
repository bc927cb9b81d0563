"""Seeded problems for the benchmarks and tests of proofs and conflicts."""

import random
from typing import Any

Document = dict[str, Any]


def _csp(variables: Document, *constraints: str, **more: Any) -> Document:
    return {"kind": "csp", "variables": variables, "constraints": list(constraints), **more}


def random_job_shop(size: int, seed: int) -> Document:
    rng = random.Random(seed)
    return job_shop([[(machine, rng.randint(1, 99)) for machine in rng.sample(range(size), size)] for _ in range(size)])


def job_shop(jobs: list[list[tuple[int, int]]]) -> Document:
    """Each job lists its machines and durations in order."""
    tasks = [
        {"id": f"{j}.{k}", "duration": duration, "uses": [f"m{machine}"], "after": [f"{j}.{k - 1}"] if k else []}
        for j, job in enumerate(jobs)
        for k, (machine, duration) in enumerate(job)
    ]
    return {"kind": "schedule", "tasks": tasks}


def pigeonhole(holes: int) -> Document:
    """One pigeon too many, as clauses."""
    return _csp(
        {"sits": {"type": "bool", "shape": [holes + 1, holes]}},
        f"all(any(sits[p]) for p in range({holes + 1}))",
        f"all(not sits[p, h] or not sits[q, h] for h in range({holes}) for p in range({holes + 1}) for q in range(p))",
    )


def three_sat(variables: int, clauses: int, seed: int) -> Document:
    rng = random.Random(seed)
    texts = [
        " or ".join(f"{rng.choice(['', 'not '])}v[{v}]" for v in rng.sample(range(variables), 3))
        for _ in range(clauses)
    ]
    return _csp({"v": {"type": "bool", "shape": [variables]}}, *texts)


def golomb(marks: int) -> Document:
    return _csp(
        {"m": {"min": 0, "max": marks * marks, "shape": [marks]}},
        "m[0] == 0",
        f"all(m[i] < m[i + 1] for i in range({marks - 1}))",
        f"all_different([m[j] - m[i] for j in range({marks}) for i in range(j)])",
        objective={"minimize": f"m[{marks - 1}]"},
    )


def hidden_conflict(size: int, seed: int = 0) -> tuple[Document, list[int]]:
    """Rules that a secret assignment satisfies, but for five that form a cycle. Also returns where those are."""
    rng, count = random.Random(seed), size // 5
    secret, texts = [rng.randint(0, 99) for _ in range(count)], []
    for _ in range(size - 5):
        a, b, c = rng.sample(range(count), 3)
        slack = rng.randint(0, 20)
        texts.append(
            rng.choice(
                [
                    f"x[{a}] + x[{b}] - x[{c}] <= {secret[a] + secret[b] - secret[c] + slack}",
                    f"x[{a}] != x[{b}] + {secret[a] - secret[b] + slack + 1}",
                    f"x[{a}] >= {secret[a] - slack} or x[{b}] < x[{c}]",
                ]
            )
        )
    cycle = rng.sample(range(count), 5)
    places = sorted(rng.sample(range(size), 5))
    for place, a, b in zip(places, cycle, cycle[1:] + cycle[:1], strict=True):
        texts.insert(place, f"x[{a}] + {secret[b] - secret[a] + (place == places[0])} <= x[{b}]")
    return _csp({"x": {"min": 0, "max": 99, "shape": [count]}}, *texts), places


def crowded_labs(courses: int, labs: int) -> dict[str, Any]:
    """Each course needs four lab periods of a week of 35."""
    return {
        "kind": "csp",
        "variables": {"period": {"min": 0, "max": 34, "shape": [courses, 4]}},
        "constraints": [
            f"all(all_different(period[c]) for c in range({courses}))",
            f"all(count(period, p) <= {labs} for p in range(35))",
        ],
    }
