import numpy as np
import pytest
import shapely

from arcwing.flight.links import Agility
from arcwing.flight.shaping import shape

AGILITY = Agility(accel=2.5, jerk=1.0, cut=2.0, drift=0.0, climb=2.5, descent=1.5)


def shaped(points, room_m=5.0, ends=None, agility=AGILITY):
    points = np.array(points, dtype=float)
    ends = np.array(ends or [0, len(points) - 1])
    room_m = np.broadcast_to(room_m, len(points) - 1)
    return shape(points, room_m, ends, np.full(len(ends) - 1, 8.0), agility)


def winding(seed):
    random = np.random.default_rng(seed)
    headings = np.cumsum(random.normal(0, random.uniform(0.1, 1.2), 150))
    steps_m = random.exponential(random.uniform(2, 40), 150)[:, None]
    return np.cumsum(steps_m * np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)


def with_cut_corners(points):
    """Each corner replaced by the chord whose middle is as far from it as an autopilot allows."""
    cut = [points[0]]
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        arms = [before - corner, after - corner]
        lengths = [np.hypot(*arm) for arm in arms]
        units = [arm / length for arm, length in zip(arms, lengths, strict=True)]
        # A turn's middle lies an eighth of the way up each ramp, and a ramp is half a leg at most.
        reach = min(2.0 / max(np.hypot(*(units[0] + units[1])), 1e-9), min(lengths) / 16, 3.0)
        cut += [
            corner + 4 * reach * units[0],
            corner + reach * sum(units),
            corner + 4 * reach * units[1],
        ]
    return shapely.LineString([*cut, points[-1]])


@pytest.mark.parametrize("seed", range(20))
def test_a_line_stays_within_its_room_of_the_flight_and_the_flight_of_the_line(seed):
    line = winding(seed)
    points, _ = shaped(line)
    assert len(points) < len(line)
    flown, line = with_cut_corners(points), shapely.LineString(line)
    assert shapely.hausdorff_distance(flown.segmentize(1), line.segmentize(1)) <= 5


def test_an_aircraft_that_rejoins_its_leg_slowly_leaves_less_room_in_the_middle():
    bow = [(0, 0), (150, 4), (300, 0)]
    assert len(shaped(bow)[0]) == 2
    assert len(shaped(bow, agility=AGILITY._replace(drift=2.0))[0]) == 3


def test_jitter_within_the_room_is_one_leg():
    line = np.column_stack([np.arange(0, 400, 10), 2 * (np.arange(40) % 2)])
    assert shaped(line)[0].tolist() == line[[0, -1]].tolist()


def test_a_curve_is_flown_in_few_legs_and_by_no_longer_a_way():
    angles = np.linspace(0, np.pi, 200)
    arc = 300 * np.column_stack([np.cos(angles), np.sin(angles)])
    points, _ = shaped(arc)
    assert len(points) <= 11
    assert shapely.LineString(points).length < 300 * np.pi


def test_a_dead_end_is_flown_to_its_end():
    points, _ = shaped([(0, 0), (200, 0), (100, 0)])
    assert points[:, 0].max() >= 200 - 5 + 2


def test_the_ends_of_stretches_stay_even_on_a_straight():
    points, ends = shaped([(0, 0), (50, 1), (100, 0), (150, 1), (200, 0)], ends=[0, 2, 4])
    assert (points.tolist(), ends.tolist()) == ([[0, 0], [100, 0], [200, 0]], [0, 1, 2])


def test_a_segment_without_room_is_kept_as_it_is():
    line = [(0, 0), (50, 2), (100, 0), (150, 2), (200, 0), (250, 2), (300, 0)]
    points, _ = shaped(line, room_m=[5, 5, 0, 5, 5, 5])
    assert points.tolist() == [[0, 0], [100, 0], [150, 2], [300, 0]]
