import numpy as np
import pytest
import shapely
from shapely import affinity

from arcwing.errors import InputError
from arcwing.geo.sweeps import sweep_lines


def unmapped_m2(area, lines, spacing_m):
    swaths = shapely.buffer(lines, spacing_m / 2 + 1e-6, cap_style="flat")
    return area.difference(shapely.union_all(swaths)).area


@pytest.mark.parametrize("angle", [0, 33, 90, 151])
def test_a_field_is_swept_along_its_length_with_no_spare_line(angle):
    field = affinity.rotate(shapely.box(0, 0, 1000, 200), angle)
    lines = sweep_lines(field, 50)
    assert shapely.length(lines) == pytest.approx([1000] * 4)
    assert unmapped_m2(field, lines, 50) < 1e-6


def test_a_hole_is_not_flown():
    ring = shapely.box(0, 0, 1000, 600).difference(shapely.box(300, 200, 700, 400))
    lines = sweep_lines(ring, 100)
    assert shapely.length(lines).sum() == pytest.approx(6 * 1000 - 2 * 400)


@pytest.mark.parametrize("seed", range(20))
def test_the_swaths_cover_concave_polygons_with_holes(seed):
    rng = np.random.default_rng(seed)
    angles, radii = np.sort(rng.uniform(0, 2 * np.pi, 14)), rng.uniform(100, 900, 14)
    star = shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None])
    area = shapely.make_valid(star).difference(shapely.Point(0, 0).buffer(90))
    area, spacing_m = affinity.translate(area, 5e5, 5e6), rng.uniform(15, 200)
    assert unmapped_m2(area, sweep_lines(area, spacing_m), spacing_m) < 1e-3


def test_a_plot_narrower_than_a_swath_gets_one_line_down_its_middle():
    [line] = sweep_lines(shapely.box(0, 0, 4, 30), 80)
    assert line.bounds == pytest.approx((2, 0, 2, 30))


def test_a_spacing_that_needs_too_many_sweeps_is_refused():
    with pytest.raises(InputError, match="widen the spacing"):
        sweep_lines(shapely.box(0, 0, 5000, 5000), 0.08)
