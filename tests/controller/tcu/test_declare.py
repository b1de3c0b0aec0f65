import pytest

from controller.tcu.declare import array, clear, copy_clamped, copy_into, field


class Inner:
    def __init__(self):
        self.levels = array(2, "", 1, -5, 5, "")


class Outer:
    def __init__(self):
        self.count = field("", 1, 1, 9, "", default=3)
        self.one = Inner()
        self.many = [Inner() for _ in range(2)]


def values(record):
    return [record.count, *record.one.levels, *record.many[0].levels, *record.many[1].levels]


@pytest.fixture
def wild():
    record = Outer()
    record.count, record.one.levels[0], record.many[1].levels[:] = 0, 4, [-6, 70]
    return record


def test_records_are_copied_clamped_and_cleared_in_place(wild):
    target = Outer()
    alias = target.many[1].levels
    copy_into(target, wild)
    assert values(target) == [0, 4, 0, 0, 0, -6, 70]
    copy_clamped(target, target)
    assert (values(target), alias, wild.many[1].levels) == ([1, 4, 0, 0, 0, -5, 5], [-5, 5], [-6, 70])
    clear(target)
    assert (values(target), alias) == ([0] * 7, [0, 0])
