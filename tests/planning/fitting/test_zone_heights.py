import json

import numpy as np
import pytest
import shapely
from scipy.interpolate import RegularGridInterpolator

from arcwing.errors import InfeasibleError, InputError
from arcwing.model.flights import Flights
from arcwing.model.site import Limit, Site
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.ground import FRAME, place, write_field, write_shapes
from tests.support.zones import ed269, ed318, openair_position, saved

CENTRES = np.arange(-1485.0, 1500, 30)


def scenario_with(folder, zones, ground, **more):
    keys = {
        "inspect": [{"file": write_shapes(folder / "line.geojson", [[(-900, 0), (900, 0)]])}],
        "depots": [place("Base", -1000, 0)],
        "drones": {"speed": "12 m/s", "endurance": "40 min", "height": "70 m"},
        "terrain": write_field(folder / "d.tif", ground, half_m=1500),
        "no_fly": [str(zones)],
        "unreachable": "skip",
        "solver": {"effort": 0.01, "threads": 1},
    }
    return scenario_from_dict(keys | more)


def flown(scenario, folder):
    """Every half metre of every sortie, as x, y and altitude."""
    run_stages(scenario, folder / "run", last="solve")
    paths = []
    for sortie in (
        s for v in Flights.read(folder / "run/flights.json").vehicles for s in v.sorties
    ):
        points = np.array([point[:4] for leg in sortie.legs for point in leg.waypoints])
        points = np.column_stack([FRAME.project(points[:, :2]), points[:, 3]])
        along = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
        paths.append([np.interp(np.arange(0, along[-1], 0.5), along, axis) for axis in points.T])
    return np.hstack(paths)


def written(folder, form, shape, floor, ceiling, above):
    """A zone in one of the ways that it can be written. Heights are in metres."""
    outline = FRAME.to_lonlat(shape).__geo_interface__
    texts = {"floor": [f"{floor} m {above}"], "ceiling": [f"{ceiling} m {above}"]}
    feet = {"lower": floor / 0.3048, "upper": ceiling / 0.3048}
    if form == "ed269":
        limits = {f"{side}Limit": value for side, value in feet.items()}
        limits |= {f"{side}VerticalReference": above for side in feet}
        return saved(folder, ed269(unit="FT", horizontalProjection=outline, **limits))
    if form == "ed318":
        layer = {"lower": floor, "upper": ceiling, "lowerReference": above, "upperReference": above}
        return saved(folder, ed318(**outline, layer=layer))
    if form == "openair":
        points = "".join(f"DP {openair_position(*point)}\n" for point in shape.exterior.coords)
        limits = f"AL {feet['lower']:.1f}ft {above}\nAH {ceiling}m {above}\n"
        (folder / "z.txt").write_text(f"AC R\nAN Strip\n{limits}{points}")
        return folder / "z.txt"
    if form == "kml":
        ring = " ".join(f"{lon},{lat}" for lon, lat in outline["coordinates"][0])
        mark = f"<Placemark><LineString><coordinates>{ring}</coordinates></LineString></Placemark>"
        (folder / "z.kml").write_text(f"<kml><Folder><Folder>{mark}</Folder></Folder></kml>")
        return folder / "z.kml"
    if form == "radius":
        texts["radius_km"] = [shapely.minimum_bounding_radius(shape) / 1000]
        shape = shapely.minimum_bounding_circle(shape).centroid
    return write_shapes(folder / "z.geojson", [shape], **texts)


FORMS = ("ed269", "ed318", "openair", "polygon", "radius", "kml")


@pytest.mark.parametrize("seed", range(24))
def test_however_a_zone_is_written_no_flight_is_in_it(tmp_path, seed):
    random = np.random.default_rng(seed)
    cliff_x, cliff_m, hills_m = (
        random.uniform(-300, 300),
        random.choice([0, 90]),
        random.uniform(0, 40),
    )

    def ground(x, y):
        return 300 + hills_m * np.sin(x / 250 + y / 400) + cliff_m * (x > cliff_x)

    shape = shapely.MultiPoint(random.uniform((-500, -400), (500, 400), (12, 2))).convex_hull
    above = random.choice(["AGL", "AMSL"])
    floor, ceiling = [(0, 40), (0, 100), (100, 900), (130, 900)][seed // len(FORMS)]
    floor, ceiling = (h + 300 * (above == "AMSL") for h in (floor, ceiling))
    zones = written(tmp_path, FORMS[seed % len(FORMS)], shape, floor, ceiling, above)
    x, y, altitude = flown(scenario_with(tmp_path, zones, ground), tmp_path)
    below = RegularGridInterpolator((CENTRES, CENTRES), ground(CENTRES[:, None], CENTRES))((x, y))
    height = altitude - below * (above == "AGL")
    assert not (shapely.contains_xy(shape, x, y) & (height >= floor) & (height <= ceiling)).any()
    assert x.max() > 895


def low_zone(folder):
    return written(folder, "ed318", shapely.box(-300, -300, 300, 300), 0, 40, "AGL")


def test_a_flight_passes_over_a_low_zone_but_does_not_take_off_in_it(tmp_path):
    _, y, _ = flown(scenario_with(tmp_path, low_zone(tmp_path), lambda x, y: 300), tmp_path)
    site = json.loads((tmp_path / "run/site.json").read_bytes())
    assert np.abs(y).max() < 1 and "zones" not in site and "gaps" not in site
    assert site["layered_zones"][0]["ceiling"] == {"height_m": 40, "above": "ground"}
    inside = scenario_with(
        tmp_path, low_zone(tmp_path), lambda x, y: 300, depots=[place("A", 0, 9)]
    )
    with pytest.raises(InputError, match="'A' lies inside the no-fly zone 'Strip'"):
        flown(inside, tmp_path)


def test_a_sortie_that_enters_a_zone_is_never_written(tmp_path):
    scenario, run = scenario_with(tmp_path, low_zone(tmp_path), lambda x, y: 300), tmp_path / "run"
    run_stages(scenario, run, last="mark")
    site = Site.read(run / "site.json")
    higher = site.layered_zones[0].replace(ceiling=Limit(height_m=369, above="sea"))
    site.replace(layered_zones=(higher,)).write(run / "site.json")
    with pytest.raises(InfeasibleError, match="would enter the no-fly zone 'Strip'"):
        run_stages(scenario.replace(unreachable="fail"), run, first="solve", last="solve")
    assert not (run / "flights.json").exists()
    run_stages(scenario, run, first="solve", last="solve")
    assert "no-fly zone 'Strip'" in Flights.read(run / "flights.json").gaps[0].reason


def test_work_behind_a_cliff_that_a_high_zone_closes_is_out_of_reach(tmp_path):
    zones = written(tmp_path, "ed269", shapely.box(-3e4, -3e4, 3e4, 3e4), 120, 900, "AGL")
    scenario = scenario_with(tmp_path, zones, lambda x, y: np.where(x > 0, 100, 400))
    x, _, _ = flown(scenario, tmp_path)
    assert -100 < x.max() < 0
