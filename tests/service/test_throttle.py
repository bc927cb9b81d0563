from contextlib import ExitStack

import pytest
from werkzeug.exceptions import TooManyRequests

from service import throttle


@pytest.mark.parametrize(("waiting", "patience"), [(0, 600), (1, 0)], ids=["none may wait", "no patience"])
def test_a_caller_whose_problems_are_slow_to_read_holds_up_only_itself(monkeypatch, waiting, patience):
    monkeypatch.setattr(throttle, "SHORT_WAIT_SECONDS", 0)
    monkeypatch.setattr(throttle, "PATIENCE_SECONDS", patience)
    with ExitStack() as turns:
        limits = throttle.Throttle(0, waiting)
        for _ in range(throttle.BODIES_AT_ONCE):
            turns.enter_context(limits.turn_to_validate(caller=1))
        with pytest.raises(TooManyRequests):
            turns.enter_context(limits.turn_to_validate(caller=1))
        turns.enter_context(limits.turn_to_validate(caller=2))
        assert limits.waiting.total == 0
