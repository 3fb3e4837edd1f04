# The scenario that dvc.yaml reads: streets near Kotka, Finland, by drones that stay above them.
# It runs offline, on the demo's extract. docs/scenario.md lists every key.
area:
  bbox: [26.93, 60.52, 26.97, 60.54]   # west, south, east, north
  osm_file: ../pipeline/arcwing/demo/test.osm.pbf   # leave out to download from Overpass
inspect:
  - osm: {highway: [secondary, tertiary, residential]}
depots: depots.csv
drones:
  count: 3
  travel: roads
  speed: 15 m/s
  inspection_speed: 8 m/s
  endurance: 31 min
  reserve: 20%
  recharge: 5 min
export: [qgc]
objective: makespan
solver: {seed: 0}
