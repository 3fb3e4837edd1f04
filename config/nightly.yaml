# For a scheduled run: it plans what is due, and downloads from Overpass at most once a week.
area:
  bbox: [26.93, 60.52, 26.97, 60.54]
  max_age: 7 days
  if_down: last_good
inspect:
  - osm: {power: [line, minor_line]}
    every: 90 days
history: history.gpkg
depots: depots.csv
drones:
  count: 2
  speed: 15 m/s
  inspection_speed: 8 m/s
  endurance: 31 min
unreachable: skip
export: [qgc]
