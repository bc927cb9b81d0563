from contextlib import ExitStack, closing

import pytest
from werkzeug.exceptions import TooManyRequests

from service import throttle
from service.watcher import Watcher


@pytest.mark.parametrize(("seats", "patience"), [(0, 600), (1, 0)], ids=["no seat", "no patience"])
def test_a_caller_whose_problems_are_slow_to_read_holds_up_only_itself(monkeypatch, seats, patience):
    monkeypatch.setattr(throttle, "UNSEATED_SECONDS", 0)
    monkeypatch.setattr(throttle, "PATIENCE_SECONDS", patience)
    with closing(Watcher(database=None, seats=seats)) as watcher, ExitStack() as turns:
        limits = throttle.Throttle(0, watcher)
        for _ in range(throttle.BODIES_AT_ONCE):
            turns.enter_context(limits.turn_to_validate(caller=1))
        with pytest.raises(TooManyRequests):
            turns.enter_context(limits.turn_to_validate(caller=1))
        turns.enter_context(limits.turn_to_validate(caller=2))
        assert watcher.seated == 0
