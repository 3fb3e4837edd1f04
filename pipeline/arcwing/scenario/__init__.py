"""The scenario: what the user asks for, validated and in SI units."""

from arcwing.scenario.area import Area
from arcwing.scenario.conditions import NoFly, TerrainSettings, WindSettings
from arcwing.scenario.load import load_scenario, scenario_from_dict
from arcwing.scenario.outputs import Export, Map
from arcwing.scenario.places import Parcel, Place, Places, Siting
from arcwing.scenario.root import Scenario
from arcwing.scenario.separation import Separation
from arcwing.scenario.shifts import ShiftSettings
from arcwing.scenario.solver import Solver
from arcwing.scenario.sources import Source, Tags
from arcwing.scenario.vehicles import DroneSettings, TruckSettings
from arcwing.scenario.work import Inspect, Where

__all__ = [
    "Area",
    "DroneSettings",
    "Export",
    "Inspect",
    "Map",
    "NoFly",
    "Parcel",
    "Place",
    "Places",
    "Scenario",
    "Separation",
    "ShiftSettings",
    "Siting",
    "Solver",
    "Source",
    "Tags",
    "TerrainSettings",
    "TruckSettings",
    "Where",
    "WindSettings",
    "load_scenario",
    "scenario_from_dict",
]
