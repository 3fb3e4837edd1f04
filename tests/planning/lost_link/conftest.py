import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from arcwing.planning.costs import conditions_of
from arcwing.planning.lost_link import with_failsafes
from tests.support.ground import write_raster
from tests.support.reports import Land, drone

CENTRES = np.arange(-1485.0, 1500, 30)


@pytest.fixture
def failsafe_of(tmp_path):
    """The failsafe of a sortie along a path, over flat ground or 30 m cells."""

    def work_out(path, ground=None, *, depots=(), closed=(), truck=None, sortie=(), **keys):
        land, site = Land(lon=11.0), keys.pop("site", ())
        if ground:
            cells = ground(*np.meshgrid(CENTRES, CENTRES)) + np.zeros((100, 100))
            slope = RegularGridInterpolator((CENTRES, CENTRES), cells)
            land = Land(lambda x, y: float(slope((y, x))), lon=11.0)
            keys["terrain"] = write_raster(tmp_path / "ground.tif", cells[::-1], nodata=np.nan)
        depots = [("West", (0, 0)), *depots]
        names = [next((n for n, at in depots if at == path[i]), f"Stop {path[i]}") for i in (0, -1)]
        steps = [("transit", path[1:], {"load_kg": keys.pop("load_kg", 0.0)})]
        flown = land.sortie(path[0], steps, names=names).replace(**dict(sortie))
        report = land.report([drone(flown, truck=truck)], depots, site, **keys)
        conditions = conditions_of(report.scenario, land.crs)
        nodes = [depot.node for depot in report.site.depots if depot.name not in closed]
        flights = with_failsafes(report.flights, report.site, conditions, nodes)
        return flights.vehicles[0].sorties[0].failsafe

    return work_out
