"""Choosing depots, and suggesting where one would bring work into reach."""

from arcwing.planning.siting.choose import choose_depots
from arcwing.planning.siting.suggest import suggest_depots

__all__ = ["choose_depots", "suggest_depots"]
