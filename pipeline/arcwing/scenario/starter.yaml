# yaml-language-server: $schema=scenario.schema.json
area: {bbox: [26.93, 60.52, 26.97, 60.54], osm_file: example.osm.pbf}  # west, south, east, north
inspect:
  - osm: {power: [line, minor_line]}
  - osm: {highway: [secondary, tertiary]}
depots:
  - {name: North, lat: 60.5360, lon: 26.9480}
  - {name: South, lat: 60.5240, lon: 26.9560}
drones:
  count: 2
  speed: 15 m/s             # or 54 km/h, 34 mph, 29 kt
  endurance: 25 min         # as you measure it, on a full battery; 20% stays in reserve
  ceiling: 120 m            # never higher above the ground
  range: 2 km               # from the pad: what your permit allows

# That is a whole scenario. It runs offline, on a small extract of southern Finland:
#   `arcwing run scenario.yaml -o run`
# Put in your own area, and take out osm_file to download it. Paths are relative to this file.
# Other rules under inspect:
#   {towers: towers.csv, offset: 20 m, sides: both, shots: 4}
#   {file: lines.gpkg, filter: {voltage: {at_least: 110}}, priority: 5}
#   {areas: flooded.geojson, spacing: 80 m}

# More for the drones:
#  height: 60 m             # above the ground
#  inspection_speed: 8 m/s
#  recharge: 5 min          # on the ground between two sorties
#  camera: m3e

# Without terrain the ground is taken as flat: give it before you fly.
# terrain: {dem: ground.tif, tolerance: 10 m}
# wind: {speed: 4 m/s, from: W}
# no_fly: [{file: zones.geojson, margin: 50 m}, {osm: {aeroway: aerodrome}, margin: 1 km}]
# start: 07:30              # gives the briefing clock times
# shift: {from: "07:30", to: "16:00"}
# deadline: 40 min          # see what matters most by then
# unreachable: skip         # plan the rest, and draw the gaps
# export: [qgc, gpx]        # also ardupilot, dji, litchi, kml
