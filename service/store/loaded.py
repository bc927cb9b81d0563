"""The last few stored problems that this process has loaded, so that a question to one costs only its search."""

from functools import lru_cache

from service.store.encoding import decode
from solver.problems.kinds import load_problem
from solver.problems.problem import Problem


@lru_cache(maxsize=4)
def loaded(problem_id: str, document: bytes) -> Problem:
    """The id keeps callers apart, whose requests may be read at the same time."""
    return load_problem(decode(document), "/problem")
