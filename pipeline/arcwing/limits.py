"""The largest inputs that arcwing takes. docs/size-limits.md explains each."""

from __future__ import annotations

MB = 1_000_000

SCENARIO_BYTES = 1 * MB
YAML_DEPTH = 20
YAML_VALUES = 200_000  # after aliases are expanded

DOWNLOAD_AREA_KM2 = 50_000
DOWNLOAD_BYTES = 200 * MB
OSM_NODES = 2_000_000
SPAN_KM = 3_000
FEATURES = 500_000  # in a file, before its filter
LINES = 200_000
VERTICES = 2_000_000
PLACES = 100_000
SWEEPS = 20_000
VEHICLES = 1_000
RASTER_WINDOW_CELLS = 100_000_000

TABLE_BYTES = 50 * MB
TEXT_VECTOR_BYTES = 100 * MB
VECTOR_BYTES = 300 * MB
ARCHIVE_BYTES = 500 * MB  # unpacked
ARCHIVE_MEMBERS = 10_000
LOG_BYTES = 1000 * MB
LOG_ROWS = 1_000_000
