"""Posts of one day that too few people can fill (Hall's condition). Sets of people are bit masks."""

from __future__ import annotations

import numpy as np

from solver.problems.problem import Shortage
from solver.problems.roster.shortage.demands import Demands, Post
from solver.problems.roster.ward import NO_SKILL
from solver.problems.wording import listed
from solver.stop import checkpoint


def short_day(demands: Demands) -> Shortage | None:
    ward = demands.ward
    skilled = [sum(1 << person for person in people) for people in ward.skilled]
    free = np.packbits(demands.allowed, axis=0, bitorder="little")
    for day in ward.days:
        checkpoint()
        wanted = demands.posts(day)
        able = {post: int.from_bytes(free[:, day, post[0]].tobytes(), "little") & skilled[post[1]] for post in wanted}
        if short := _short_posts(wanted, able):
            return _described(demands, day, {post: wanted[post] for post in short}, able)
    return None


def _short_posts(wanted: dict[Post, int], able: dict[Post, int]) -> list[Post]:
    """Fills the posts in order, moving people along alternating paths. Those that a failed search reached are short."""
    holders, taken = dict.fromkeys(wanted, 0), 0
    for first, count in wanted.items():
        for _ in range(count):
            reached, came_from = [first], {first: first}
            for post in reached:
                if able[post] & ~taken:
                    break
                further = [other for other in holders if other not in came_from and holders[other] & able[post]]
                came_from |= dict.fromkeys(further, post)
                reached += further
            else:
                return reached
            newcomer = _lowest(able[post] & ~taken)
            holders[post] |= newcomer
            taken |= newcomer
            while post != first:
                mover = _lowest(holders[post] & able[came_from[post]])
                holders[post] ^= mover
                post = came_from[post]
                holders[post] |= mover
    return []


def _lowest(people: int) -> int:
    return people & -people


def _described(demands: Demands, day: int, short: dict[Post, int], able: dict[Post, int]) -> Shortage:
    ward, needs = demands.ward, demands.needs[day]
    present = [one for one in range(len(ward.staff)) if any(able[post] >> one & 1 for post in short)]
    # A shift's own minimum already holds those who work it as a skill.
    posts = sorted(post for post in short if post[1] == NO_SKILL or (post[0], NO_SKILL) not in short)
    references, away = [needs[post].rule.reference(None, day) for post in posts], set()
    for shift, skill in posts:
        barred = set(ward.skilled[skill]) - set(present)
        references += demands.bars(barred, [day], frozenset([shift]))
        away |= barred
    wants = [
        f"{needs[shift, skill].people}{f' as {ward.skills[skill]}' * bool(skill)} on {ward.shifts[shift].name}"
        for shift, skill in posts
    ]
    names = [ward.staff[one].name for one in present]
    who = f"only {listed(names)} {'is' if len(names) == 1 else 'are'}" if names else "nobody is"
    who = f"only {len(names)} people are" if len(names) > 4 else who
    absent = f", as {listed([ward.staff[one].name for one in sorted(away)])} may not work then" if away else ""
    return Shortage(references, [f"{ward.spelt(day)} needs {listed(wants)}; {who} available{absent}."])
