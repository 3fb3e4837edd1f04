"""Mission files, one for each sortie, and the limits that they put on a plan."""

from arcwing.outputs.missions.formats import flyable_formats
from arcwing.outputs.missions.limits import Usage, mission_usage, top_speed_mps

__all__ = ["Usage", "flyable_formats", "mission_usage", "top_speed_mps"]
