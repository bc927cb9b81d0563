"""Random programs, and every allocation of a small one."""

import numpy as np

from solver.engines.packing.program import Program, Sparse

KINDS = ("set packing", "packing", "covering", "mixed")


def random_program(seed, kind, columns=12, rows=7, length=3, top=None):
    rng = np.random.default_rng(seed)
    top = top or int(rng.choice([2, 30, 10**6, 2**50]))
    lines = []
    for _ in range(columns):
        bundle = np.sort(rng.choice(rows, rng.integers(2, length + 1), replace=False))
        amounts = np.ones(len(bundle), int) if kind == "set packing" else rng.integers(1, 4, len(bundle))
        signs = rng.choice([1, 1, -1], len(bundle)) if kind == "mixed" else -1 if kind == "covering" else 1
        lines.append((bundle.tolist(), (amounts * signs).tolist()))
    # Large values differ only in their last digits, where floating point cannot tell them apart.
    sizes = np.array([len(bundle) for bundle, _ in lines])
    values = sizes * top + rng.integers(0, min(top, 10**6), columns)
    values *= rng.choice([1, 1, -1], columns) if kind == "mixed" else -1 if kind == "covering" else 1
    least, most = {"set packing": (1, 1), "packing": (2, 6), "covering": (-3, -1), "mixed": (-1, 4)}[kind]
    return Program(values, Sparse.of(lines), rng.integers(least, most + 1, rows))


def ranked(program):
    """The feasible allocations, best first, and among equals the earliest first."""
    count = len(program.values)
    every = (np.arange(2**count)[::-1, None] >> np.arange(count)[::-1] & 1).astype(np.int8)
    matrix = np.zeros((count, len(program.supply)), np.int64)
    matrix[program.columns.lines, program.columns.indices] = program.columns.amounts
    feasible = every[(every @ matrix <= program.supply).all(axis=1)]
    return feasible[np.argsort(-(feasible @ program.values), kind="stable")]
