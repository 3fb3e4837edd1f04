"""Compare `arcwing estimate` with recorded flights.

    python -m benchmarks.recorded_flights FLIGHT_FOLDER...

Each folder holds `mission.waypoints`, `flight.param`, and `flight.json` with `total_s`.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from arcwing.flight.estimate import estimate


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    errors = []
    for folder in map(Path, sys.argv[1:]):
        flown = json.loads((folder / "flight.json").read_bytes())
        timed = estimate(folder / "mission.waypoints", folder / "flight.param")
        errors.append(timed.time_s / flown["total_s"] - 1)
        parts = "  ".join(
            f"{key[:-2]} {getattr(timed, own) - flown[key]:+5.1f} s"
            for own, key in (("take_off_s", "takeoff_s"), ("landing_s", "landing_s"))
        )
        print(f"{folder.name:38} {flown['total_s']:7.1f} s  {errors[-1]:+7.2%}  {parts}")
    print(f"{len(errors)} flights: from {min(errors):+.2%} to {max(errors):+.2%}")


if __name__ == "__main__":
    main()
