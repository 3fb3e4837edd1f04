"""How long `arcwing photos` takes for many photos of real size along the plan of a run.

    python -m benchmarks.photos RUN_DIR [--photos 10000] [--megabytes 8]

The files are sparse, so they need little room, and the system has their headers in its cache.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from itertools import chain, count, islice
from pathlib import Path

from arcwing.model.flights import Flights
from tests.support.photos import along, as_jpeg

# A camera's own notes and its preview lie between the tags and the pixels.
SEGMENT, SEGMENT_BYTES, SEGMENTS = b"\xff\xe3\xff\xff", 0xFFFD, 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--photos", type=int, default=10_000)
    parser.add_argument("--megabytes", type=float, default=8.0)
    options = parser.parse_args()
    flights = Flights.read(options.run / "flights.json")
    if not along(flights):
        parser.error("the run takes no photos")
    exposures = chain.from_iterable(along(flights, seed=seed) for seed in count())
    with tempfile.TemporaryDirectory() as folder:
        for number, exposure in enumerate(islice(exposures, options.photos)):
            path = Path(folder, f"{100 + number // 999}MEDIA", f"DJI_{number % 999:04}.JPG")
            path.parent.mkdir(exist_ok=True)
            tags, mark, pixels = as_jpeg(exposure).partition(b"\xff\xdb\x00\x43")
            with path.open("wb") as file:
                file.write(tags)
                for _ in range(SEGMENTS):
                    file.write(SEGMENT)
                    file.seek(file.tell() + SEGMENT_BYTES)
                file.write(mark + pixels[:-2])
                file.seek(round(options.megabytes * 1e6))
                file.write(pixels[-2:])
        began = time.perf_counter()
        command = [sys.executable, "-m", "arcwing", "photos", options.run, folder, "-o", folder]
        subprocess.run(command, check=True)
        print(f"{options.photos:,} photos in {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
