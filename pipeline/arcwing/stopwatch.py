"""The time that counts against a time limit."""

from __future__ import annotations

import time


class Stopwatch:
    """Seconds that stand still while kernels compile, so that a first run gets its full time."""

    paused = 0.0

    @classmethod
    def now(cls) -> float:
        return time.monotonic() - cls.paused
