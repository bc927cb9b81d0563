"""Generated wards with real times, skills, contracts, leave and wishes."""

import random

SHIFTS = {
    "early": {"from": "07:00", "to": "15:00", "hours": 7.5},
    "late": {"from": "13:30", "to": "21:30", "hours": 7.5},
    "night": {"from": "21:00", "to": "07:30", "hours": 10},
}
CONTRACTS = {"full time": (1, 45), "part time": (0.6, 30)}  # the share, and the most hours a week


def ward(people, days, *, fair=False, load=1.0, seed=0):
    """`load` scales the cover. At about 1.25 the contracts no longer suffice."""
    rng = random.Random(seed)
    staff, requests = {}, []
    for number in range(people):
        name, contract = f"N{number}", "part time" if number % 4 == 3 else "full time"
        skills = ["nurse", "senior"] if number % 3 == 0 else ["nurse"]
        history = [rng.choice([None, *SHIFTS])] * 2
        staff[name] = {"skills": skills, "groups": [contract], "share": CONTRACTS[contract][0], "history": history}
        for first in rng.sample(range(0, days - 4, 5), days // 90 + (rng.random() < days % 90 / 90)):
            requests.append(
                {
                    "who": name,
                    "days": list(range(first, first + 5)),
                    "work": False,
                    "credit": 5 * CONTRACTS[contract][0],
                }
            )
        for day in rng.sample(range(days), days // 7):
            wish = rng.choice([{"work": False}, {"work": True, "shifts": [rng.choice(list(SHIFTS))]}])
            requests.append({"who": name, "days": [day], "weight": rng.randint(1, 3)} | wish)
    needs = {"early": 0.19, "late": 0.16, "night": 0.12}
    cover = [{"shift": shift, "min": max(1, round(share * people * load))} for shift, share in needs.items()]
    cover += [{"shift": shift, "skill": "senior", "min": max(1, people // 40)} for shift in SHIFTS]
    cover += [
        {"shift": "early", "days": ["mon", "tue", "wed", "thu", "fri"], "min": round(0.25 * people), "weight": 20}
    ]
    rules = [
        {"type": "rest", "min": 11},
        {"type": "run", "of": "work", "max": 5},
        {"type": "run", "of": "night", "min": 2, "max": 4},
        {"type": "run", "of": "off", "min": 2, "weight": 4},
        {"type": "run", "of": "work", "min": 2, "weight": 4},
        {"type": "whole_weekends", "weight": 6},
    ]
    for contract, (share, weekly) in CONTRACTS.items():
        hours = round(37.5 * share * days / 7)
        rules.append({"type": "total", "who": contract, "measure": "hours", "per": "week", "max": weekly})
        rules.append({"type": "total", "who": contract, "measure": "hours", "min": round(0.85 * hours), "max": hours})
    rules += [{"type": "fair", "measure": "shifts", "shifts": "night", "weight": 5}] * fair
    frame = {"kind": "roster", "start": "2027-03-01", "days": days, "timezone": "Europe/London", "shifts": SHIFTS}
    return frame | {"staff": staff, "cover": cover, "requests": requests, "rules": rules}
