"""Planning under a permit: a ceiling, a range from the pads, and radio sight."""

from arcwing.planning.permit.areas import Permit
from arcwing.planning.permit.service import with_pads
from arcwing.planning.permit.ways import Detours

__all__ = ["Detours", "Permit", "with_pads"]
