import itertools
import math
import random
from types import SimpleNamespace

import pytest

from solver.engines.lcg import enumeration, network, session, worker
from solver.engines.lcg.compiler import Compiled, refusal
from solver.engines.lcg.encoding import Encoding, Mode
from solver.engines.lcg.engine import Kernel
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.session import Session
from solver.model import build as b
from solver.model import global_constraints as g
from solver.model import plugins
from solver.model.domain import Domain
from solver.model.evaluate import evaluate
from solver.model.model import Constraint, Model
from solver.model.nodes import make
from solver.search.engine import Unsupported
from solver.search.loop import Loop, run_alone
from solver.search.portfolio import Portfolio
from solver.search.search import Search
from solver.solving import ENGINES
from solver.stop import Stop, Stopped
from tests.solver.engines.lcg.harness import assignments, check_learning, listed

HUGE = 10**15


def integers(count, lo, hi):
    model = Model()
    return model, [model.integer("x", Domain.between(lo, hi)) for _ in range(count)]


def solved(model, objective=None, threads=1, **options):
    search = Search(model, Stop(60), objective, **options)
    run_alone(Kernel(search), threads=threads)
    assert search.settled and (search.best is None or model.admits(search.best))
    return search


def random_model(seed):
    rng = random.Random(seed)
    model, xs = integers(5, 0, 4)
    for _ in range(3):
        model.require(b.le(b.linear([(rng.randint(-4, 4), x) for x in xs]), rng.randint(-3, 9)))
    model.require(g.no_overlap(rng.sample(xs, 3), [2, 1, rng.randint(0, 2)]))
    model.require(b.any_of([b.ne(*rng.sample(xs, 2)), g.all_different(rng.sample(xs, 3))]))
    return model, b.linear([(rng.randint(-9, 9), x) for x in [*xs, b.mul(xs[0], xs[1])]])


def job_shop(size, seed):
    rng, model = random.Random(seed), Model()
    makespan, machines = model.integer("makespan", Domain.between(0, 2000)), [[] for _ in range(size)]
    for _ in range(size):
        ready = 0
        for machine in rng.sample(machines, size):
            start, duration = model.integer("start", Domain.between(0, 2000)), rng.randint(1, 30)
            model.require(b.le(ready, start))
            machine.append((start, duration))
            ready = b.add(start, duration)
        model.require(b.le(ready, makespan))
    for machine in machines:
        model.require(g.no_overlap(*zip(*machine, strict=True)))
    return model, makespan


def pigeons(count):
    """Stated pair by pair, so that no propagator can see the whole and the proof is long."""
    model, xs = integers(count, 1, count - 1)
    for pair in itertools.combinations(xs, 2):
        model.require(b.ne(*pair))
    return model


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_brute_force_whatever_the_hint(seed):
    model, objective = random_model(seed)
    costs = [evaluate(objective, row) for row in assignments(model) if model.admits(row)]
    search = solved(model, objective, hint={0: seed - 2, 3: 1})
    assert (search.best and search.cost) == min(costs, default=None)


@pytest.mark.parametrize("threads", [1, 3])
def test_probes_keep_every_bound_true(monkeypatch, threads):
    model, makespan = job_shop(7, seed=1)
    optimum, reported = solved(model, makespan).cost, []
    monkeypatch.setattr(worker, "TURN", 10)
    search = solved(model, makespan, threads, on_bound=lambda search: reported.append(search.bound))
    assert search.cost == optimum and reported and max(reported) <= optimum


def test_bursts_resume_and_take_in_another_engines_incumbent():
    model, makespan = job_shop(8, seed=2)
    best, search = solved(model, makespan), Search(model, Stop(30), makespan)
    with Loop(search.stop) as loop:
        loop.add([Kernel(search)])
        loop.run(0.001)
        assert not search.settled
        search.offer(best.best, "rival")
        loop.run()
    assert search.settled and search.best == best.best


def test_one_seed_gives_one_answer():
    model, makespan = job_shop(7, seed=3)
    assert solved(model, makespan, seed=5).best == solved(model, makespan, seed=5).best


def test_a_consistent_hint_is_the_solution():
    model, xs = integers(6, 0, 50)
    model.require(g.all_different(xs))
    assert solved(model, hint=dict(enumerate([9, 40, 2, 7, 33, 5]))).best == [9, 40, 2, 7, 33, 5]


def test_a_proof_long_enough_to_delete_nogoods_still_ends():
    search = solved(pigeons(9))
    assert search.best is None and search.stats["conflicts"] > 3000


@pytest.mark.parametrize("length", [3, 4])
def test_local_search_satisfies_a_formula_too_large_for_learning(length):
    rng, (model, xs) = random.Random(length), integers(600, 0, 1)
    for _ in range({3: 2300, 4: 5000}[length]):
        model.require(b.any_of([b.eq(x, rng.randint(0, 1)) for x in rng.sample(xs, length)]))
    search = Search(model, Stop(60))
    run_alone(Kernel(search), 0.5)
    assert search.best and model.admits(search.best)


@pytest.mark.parametrize("mode", Mode)
def test_the_clock_is_read_while_one_constraint_is_posted(mode, monkeypatch):
    model, xs = integers(3, 0, 99)
    model.require(b.negate(g.table(xs, [(row % 100, row // 100, 1) for row in range(5000)])))
    stop, clauses, add_clause = Stop(), [], Encoding.add_clause

    def add_then_stop(encoding, atoms, source):
        clauses.append(atoms)
        if len(clauses) == 100:
            stop.request()
        add_clause(encoding, atoms, source)

    monkeypatch.setattr(Encoding, "add_clause", add_then_stop)
    with pytest.raises(Stopped):
        Compiled(model, mode, stop)
    assert len(clauses) < 200


def test_a_stopped_search_claims_nothing():
    search = Search(pigeons(14), Stop(0.05))
    run_alone(Kernel(search))
    assert not search.settled and search.best is None


def test_the_clock_is_read_inside_one_long_propagation():
    model, (x, y) = integers(2, 2, 2**30)
    model.require(b.eq(b.mul(x, y), 2**59 - 55))  # a prime
    search = Search(model, Stop(0.1))
    run_alone(Kernel(search))
    assert search.best is None


SLOW_CYCLES = {
    "differences": lambda x, y, z: [b.lt(x, y), b.lt(y, x)],
    "three terms": lambda x, y, z: [b.lt(b.add(x, z), y), b.le(y, b.add(x, z))],
    "weights": lambda x, y, z: [b.lt(b.mul(x, 3), b.mul(y, 2)), b.le(b.mul(y, 2), z), b.le(z, b.mul(x, 3))],
    "parity": lambda x, y, z: [b.eq(x, b.mul(y, 2)), b.eq(x, b.add(b.mul(z, 2), 1))],
    "maximum": lambda x, y, z: [b.lt(b.maximum([x, y]), x)],
    "conditional": lambda x, y, z: [b.any_of([b.lt(x, y), b.lt(x, z)]), b.le(y, x), b.le(z, y)],
    "two branches of a maximum": lambda x, y, z: [b.lt(y, x), b.lt(z, x), b.le(x, b.maximum([y, z]))],
    "minimum": lambda x, y, z: [b.lt(x, y), b.lt(x, z), b.le(b.minimum([y, z]), x)],
    "distance": lambda x, y, z: [b.lt(x, b.absolute(b.sub(y, z))), b.le(y, x), b.le(z, x)],
    "product": lambda x, y, z: [b.lt(b.mul(x, b.add(b.mod(z, 3), 1)), y), b.le(y, x)],
    "product that shrinks": lambda x, y, z: [b.lt(x, b.mul(y, b.mod(z, 2))), b.le(y, x)],
    "quotients": lambda x, y, z: [b.lt(b.floordiv(b.mul(v, 2), 2), x) for v in (y, z)] + [b.le(x, b.maximum([y, z]))],
    "remainder": lambda x, y, z: [b.lt(x, b.mod(y, b.add(z, 1))), b.le(y, x)],
    "two remainders": lambda x, y, z: [b.eq(b.mod(x, 4), 0), b.eq(b.mod(x, 6), 1)],
    "a range of remainders": lambda x, y, z: [b.le(b.mod(x, 4), 1), b.eq(b.mod(x, -8), -2)],
    "one weekday twice": lambda x, y, z: [b.eq(b.mod(v, 7), 5) for v in (x, y)] + [b.lt(x, y), b.lt(y, b.add(x, 7))],
    "a term that stands still": lambda x, y, z: [
        b.eq(x, b.add(b.mul(y, 4), b.mod(z, 2))),
        b.eq(b.mod(x, 8), 6),
    ],
    "element": lambda x, y, z: [b.lt(b.element(b.mod(z, 2), [x, b.add(x, 5)]), x)],
}


@pytest.mark.parametrize("cycle", SLOW_CYCLES)
def test_a_cycle_over_huge_domains_is_refuted(cycle):
    model, xs = integers(3, 0, HUGE)
    for condition in SLOW_CYCLES[cycle](*xs):
        model.require(condition)
    assert solved(model).best is None
    rows, listing = listed(model)
    assert not rows and listing.complete


@pytest.mark.parametrize("seed", range(40))
def test_remainders_of_a_huge_variable_agree_with_one_period(seed):
    rng, (model, (x,)) = random.Random(seed), integers(1, -HUGE, HUGE)
    for _ in range(2):
        divisor = rng.choice([2, 3, 4, 6, 12, -4, -6])
        remainder = b.mod(b.add(b.mul(x, rng.choice([1, 1, -1, 2, 3])), rng.randint(0, 5)), divisor)
        model.require(rng.choice([b.eq, b.eq, b.le, b.ge])(remainder, rng.randrange(12) % divisor))
    least = next((value for value in range(-HUGE, 12 - HUGE) if model.admits([value])), None)
    assert solved(model, x).best == (None if least is None else [least])


@pytest.mark.parametrize("seed", range(4))
def test_creeping_that_no_sum_ends_keeps_its_progress_and_not_its_trail(seed, monkeypatch):
    monkeypatch.setattr(network, "MAX_PATIENCE", 0)
    monkeypatch.setattr(session, "find_cut", lambda encoding: nogood_sizes.append(len(encoding.network.progress())))
    monkeypatch.setattr(enumeration, "find_cut", lambda encoding: None)
    nogood_sizes, primes, (model, (x,)) = [], (53, 59, 61), integers(1, 0, 400_000)
    switch, first = model.integer("switch", Domain.between(0, 1)), random.Random(seed).randrange(math.prod(primes))
    for prime in primes:
        model.require(b.any_of([b.eq(switch, 0), b.eq(b.mod(x, prime), first % prime)]))
    model.require(b.any_of([b.eq(switch, 1), b.eq(x, 0)]))
    expected = [(value, 1) for value in range(first, 400_001, math.prod(primes))]
    assert sorted(listed(model)[0]) == [(0, 0), *expected]
    assert solved(model, b.mul(x, -1)).best == list(expected[-1])
    assert max(nogood_sizes) > 1  # it crept under a decision


def test_creeping_uses_up_a_turn():
    model, (x, y, z) = integers(3, 0, HUGE)
    for condition in (b.eq(b.mod(x, 2), 0), b.eq(b.mod(y, 2), 0), b.eq(b.mod(z, 2), 1), b.eq(b.add(x, y), z)):
        model.require(condition)
    search = Search(model, Stop(60))
    run_alone(Kernel(search), 0.1)
    assert not search.stop.stopped
    Portfolio(ENGINES).solve(search)
    assert search.settled and search.best is None


def test_a_cycle_that_a_proof_cannot_add_up_is_logged_step_by_step():
    model, (x, y) = integers(2, 0, 300_000)
    model.require(b.lt(x, b.floordiv(b.add(b.mul(y, 3), 1), 3)))
    model.require(b.lt(y, b.mul(b.floordiv(x, 3), 3)))
    log = ProofLog()
    assert Session(model, Stop(), log=log).prove("infeasible", Stop(60))
    assert len(log.words()) > 300_000


def test_a_cycle_through_a_maximum_stops_at_the_item_outside_it():
    model, (x, y) = integers(2, 0, HUGE)
    model.require(b.lt(y, x))
    model.require(b.le(x, b.maximum([y, 4])))
    assert solved(model, b.mul(x, -1)).cost == -4
    assert sorted(listed(model)[0]) == [(x, y) for x in range(5) for y in range(x)]


def test_a_cycle_through_a_product_leaves_the_other_sign():
    model = Model()
    x, scale = model.integer("x", Domain.between(-3, HUGE)), model.integer("scale", Domain.between(-1, 1))
    model.require(b.lt(x, b.mul(x, scale)))
    assert solved(model, b.mul(x, -1)).cost == 1
    assert sorted(listed(model)[0]) == list(itertools.product((-3, -2, -1), (-1, 0)))


def test_a_cycle_waits_for_a_narrow_factor():
    model = Model()
    x, scale = model.integer("x", Domain.between(-HUGE, HUGE)), model.integer("scale", Domain.between(0, 2))
    model.require(b.eq(b.floordiv(x, scale), b.mul(b.sub(x, 2), scale)))
    assert solved(model).best is None  # x = x - 2 fails, and x // 2 = 2x - 4 would need x between 2 and 3


def test_a_cycle_on_one_branch_leaves_the_other():
    model, (x, y, z) = integers(3, 0, HUGE)
    model.require(b.lt(x, y))
    model.require(b.any_of([b.lt(y, x), b.ge(z, 77)]))
    assert solved(model, z).cost == 77


def test_a_huge_objective_is_optimised_in_few_steps():
    model, (x, y) = integers(2, 0, HUGE)
    model.require(b.le(b.linear([(3, x), (5, y)]), HUGE))
    model.require(b.le(x, b.mul(y, 2)))
    assert solved(model, b.mul(x, -1)).cost == -181_818_181_818_181


def test_a_sum_of_very_many_terms():
    model, xs = integers(10_000, 0, 1)
    model.require(b.eq(b.add(*xs), 5000))
    assert sum(solved(model).best) == 5000


def test_values_past_the_limit_are_refused():
    model, (x, y) = integers(2, 0, 2**40)
    model.constraints.append(Constraint(b.le(b.mul(x, y), 5)))
    assert "2^61" in refusal(model)
    with pytest.raises(Unsupported):
        Portfolio(ENGINES, "native").solve(Search(model, Stop()))


def test_a_domain_narrower_than_its_node_is_kept():
    model, _ = integers(1, 0, 9)
    model.variables[0] = type(model.variables[0])("x", Domain.between(3, 4), model.variables[0].node)
    assert listed(model)[0] == [(3,), (4,)]


@pytest.mark.parametrize("seed", range(4))
def test_a_core_is_infeasible_and_holds_only_enabled_constraints(seed):
    model, _ = random_model(seed)
    xs = [variable.node for variable in model.variables]
    for condition in (b.lt(xs[0], xs[1]), b.lt(xs[1], xs[2]), b.le(xs[2], 1), g.all_different(xs)):
        model.require(condition)
    indices, rng = range(len(model.constraints)), random.Random(seed)
    broken = [set(map(model.constraints.index, model.broken(row))) for row in assignments(model)]
    session = Session(model, Stop(), switched=indices)
    for _ in range(40):
        enabled = set(rng.sample(indices, rng.randint(3, len(indices))))
        values, core = session.check(enabled, Stop())
        if values is None:
            assert enabled.issuperset(core) and all(row.intersection(core) for row in broken)
        else:
            assert enabled.isdisjoint(map(model.constraints.index, model.broken(values)))


def plugin_model(monkeypatch, holds):
    monkeypatch.setattr(plugins, "installed", lambda: {"rule": SimpleNamespace(holds=holds)})
    model, xs = integers(3, 0, 4)
    model.require(b.eq(make("plugin", tuple(xs), "rule"), b.le(xs[0], 2)))
    return model


def test_a_plugin_is_propagated_in_both_directions(monkeypatch):
    model = plugin_model(monkeypatch, lambda values: sum(values) % 3 == 0)
    solutions = [row for row in assignments(model) if (sum(row) % 3 == 0) == (row[0] <= 2)]
    assert sorted(listed(model)[0]) == solutions
    check_learning(model, solutions, Mode.LEARNING)


def test_a_plugin_that_fails_gives_its_error_and_no_verdict(monkeypatch):
    model = plugin_model(monkeypatch, lambda values: 1 // 0)
    for ask in (solved, listed):
        with pytest.raises(ZeroDivisionError):
            ask(model)
