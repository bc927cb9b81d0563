from tests.release.surface import promised, surface


def test_nothing_that_was_promised_is_lost():
    promises = promised()
    kinds = {"algorithm", "command", "field", "format", "function", "metric", "python", "route", "setting"}
    assert {line.split()[0] for line in promises} == kinds
    assert sorted(promises - surface()) == []
