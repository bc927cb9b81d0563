import random

from sqlalchemy import func, select

from service.store import claims, jobs, problems, studies, tables, transitions
from service.store.claims import Terms
from service.store.difference import difference, restored
from service.store.encoding import decode, encode
from service.store.new import NewJob, NewProblem, NewStudy
from service.store.tables import Stage, Status
from service.store.transitions import Progress

LONG, EXPIRED = Terms(600), Terms(-1)
BASE = b'{"a":1,"b":2}'


def post(database, count):
    changed = NewProblem("csp", difference(BASE, b'{"a":1,"b":3}'), is_difference=True)
    return studies.create(database, 1, NewStudy(NewProblem("csp", BASE), [NewJob(changed)] * count), 100)[0]


def found(value):
    return Progress(1, {"outcome": "feasible", "objective": value, "solution": {"x": value}})


def test_a_scenario_waits_until_every_sibling_has_searched_and_is_offered_what_each_found(database):
    study = post(database, 3)
    first, second, dying = (claims.claim(database, terms) for terms in (LONG, LONG, EXPIRED))
    assert first.problem.document == b'{"a":1,"b":3}'
    for claim, value in ((first, 1), (second, 2)):
        transitions.wait_for_siblings(database, claim, found(value))
    transitions.expire_leases(database, 3)
    studies.end_waits(database)
    last = claims.claim(database, LONG)
    assert (last.job.id, last.stage, claims.claim(database, LONG)) == (dying.job.id, Stage.SEARCH, None)
    assert [(row.status, row.jobs) for row in jobs.count_by_queue(database)] == [("running", 1)]

    transitions.finish(database, last, found(3), Status.SUCCEEDED)
    studies.end_waits(database)
    first, second = (claims.claim(database, LONG) for _ in range(2))
    assert (first.stage, decode(first.best)["objective"]) == (Stage.COMPARE, 1)
    transitions.finish(database, first, found(3), Status.SUCCEEDED)
    offered = [decode(result)["solution"] for result in studies.results_of_siblings(database, second.job)]
    assert (offered, studies.get(database, 1, study.id).status) == ([{"x": 1}, {"x": 3}], "running")
    transitions.finish(database, second, found(3), Status.SUCCEEDED)
    assert studies.get(database, 1, study.id).status == "succeeded"


def test_retention_takes_a_study_whole_and_keeps_a_base_while_anything_derives_from_it(database):
    first, second = post(database, 2).scenarios
    child = jobs.create(database, 1, NewJob(first.problem_id), 100).job
    for job, removed in ((first, 0), (second, 2)):
        transitions.request_cancel(database, job)
        assert (jobs.remove_older_than(database, -1), studies.remove_older_than(database, 1)) == (0, 0)
        assert studies.remove_older_than(database, -1) == removed
    assert problems.get(database, 1, child.problem_id).document == b'{"a":1,"b":3}'
    jobs.remove(database, 1, child.id)
    with database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.problems)) == 0


def test_a_difference_is_small_and_restores_every_byte():
    chance = random.Random(0)
    for _ in range(50):
        bids = [{"id": f'é,"{n}', "items": ["a", ""], "price": chance.randrange(3)} for n in range(300)]
        base = encode({"bids": bids})
        for _ in range(2):
            at = chance.randrange(len(bids))
            bids[at : at + chance.randrange(3)] = [{"id": "new"}] * chance.randrange(2)
        stored = difference(base, document := encode({"bids": bids, "more": 1}))
        assert restored(base, stored) == document and len(stored) < len(base) / 20
