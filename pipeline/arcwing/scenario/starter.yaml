# yaml-language-server: $schema=scenario.schema.json
#
# This runs as it is, offline, on a small extract of southern Finland:
#     arcwing run scenario.yaml -o run
# Then put in your own area, work, depots and drones. Paths are relative to this file.

area:
  # West, south, east, north. Or polygon: FILE, or place: NAME.
  bbox: [26.93, 60.52, 26.97, 60.54]
  # Remove this line to download your area from OpenStreetMap, or name your own extract.
  osm_file: example.osm.pbf

inspect:
  - osm: {power: [line, minor_line]}
  - osm: {highway: [secondary, tertiary]}
#  - {file: lines.gpkg, filter: {voltage: {at_least: 110}}}
#  - {areas: flooded.geojson, spacing: 80 m}
#  - {points: {power: tower}, time: 30 s}

# A table with the columns name, lat, lon, weight_kg and minutes.
# deliver: parcels.csv

# A list, a file (CSV, xlsx or vector), or {choose: 2} to let arcwing pick the sites.
depots:
  - {name: North, lat: 60.5360, lon: 26.9480}
  - {name: South, lat: 60.5240, lon: 26.9560}

drones:
  count: 2                  # dealt out to the depots in turn
  travel: direct            # or roads, or lines: stay above those
  speed: 15 m/s             # or 54 km/h, 34 mph, 29 kt
  inspection_speed: 8 m/s
  endurance: 25 min         # on a full battery
  reserve: 20%              # never planned for
  recharge: 5 min           # on the ground between two sorties
  height: 60 m              # above the ground
  ceiling: 120 m            # never higher above the ground
  range: 2 km               # from the pad of take-off or landing: what your permit allows
#  antenna: 3 m             # with terrain: stay in radio sight of that pad
#  payload: 3 kg
#  parameters: quad.param   # your autopilot's tuning; factory tuning without it

# Without terrain the ground is taken as flat: give it before you fly.
# terrain: {dem: ground.tif, tolerance: 10 m}
# wind: {speed: 4 m/s, from: W}
# temperature: -5 C
# no_fly: [{file: zones.geojson, margin: 50 m}, {osm: {aeroway: aerodrome}, margin: 1 km}]

# separation: {horizontal: 30 m, vertical: 10 m, time: 30 s}   # between your drones; the default

objective: makespan         # finish early; or total: least time in the air
unreachable: fail           # or skip: plan the rest, and draw the gaps
# start: 07:30              # gives the briefing clock times

# Mission files, one for each sortie: qgc, ardupilot, dji, litchi, gpx, kml.
export: [qgc, gpx]

solver:
  seed: 0
#  time_limit: 30 s         # without it, the same seed gives the same plan
