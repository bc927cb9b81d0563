from tests.release.surface import promised, surface


def test_what_a_released_manual_showed_is_still_offered_and_shown():
    promises = promised()
    kinds = {"algorithm", "command", "format", "function", "metric", "problem", "python", "result", "route", "setting"}
    assert {line.split()[0] for line in promises} == kinds
    assert sorted(promises - surface()) == []
