from arcwing.model.plan import LineVisit, StopVisit
from arcwing.model.visits import joined, reverse

STOP = StopVisit(stop=0)


def part(enter, leave, line=0):
    return LineVisit(line=line, enter=enter, leave=leave)


def test_parts_that_are_flown_straight_through_become_one_visit():
    assert joined([part(1, 0.6), part(0.6, 0.2), part(0.2, 0), STOP]) == [part(1, 0), STOP]


def test_a_turn_back_a_gap_a_stop_and_another_line_keep_visits_apart():
    for rest in ([part(0.5, 0)], [part(0.6, 1)], [STOP, part(0.5, 1)], [part(0.5, 1, line=1)]):
        assert joined([part(0, 0.5), *rest]) == [part(0, 0.5), *rest]


def test_only_a_line_has_a_direction():
    assert [reverse(part(0.2, 1)), reverse(STOP)] == [part(1, 0.2), STOP]
