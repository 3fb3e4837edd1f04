"""Mission files, one for each sortie, and the limits that they put on a plan."""

from arcwing.outputs.missions.limits import MissionLimits, Usage, mission_limits, mission_usage

__all__ = ["MissionLimits", "Usage", "mission_limits", "mission_usage"]
