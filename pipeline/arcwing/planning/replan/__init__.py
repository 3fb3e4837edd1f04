"""Planning what is left of a run, from the state of the day."""

from arcwing.planning.replan.earlier import Earlier
from arcwing.planning.replan.rest import plan_the_rest
from arcwing.planning.replan.state import DayState

__all__ = ["DayState", "Earlier", "plan_the_rest"]
