# After a night of snow near Kotka, Finland: every road and power line, by three small drones.
# The roads and lines are real (see NOTICE.md). The depots and the weather are made up.
name: Winter inspection near Kotka
area:
  bbox: [26.93, 60.52, 26.97, 60.54]
  osm_file: test.osm.pbf
inspect:
  - osm:
      highway: [motorway, motorway_link, secondary, tertiary, unclassified, residential,
                living_street, service]
  - osm: {power: [line, minor_line]}
depots:
  - {name: West yard, lat: 60.5262, lon: 26.9365}
  - {name: North yard, lat: 60.5365, lon: 26.9520}
  - {name: East yard, lat: 60.5265, lon: 26.9630}
drones:
  count: 3
  travel: direct
  speed: 12 m/s
  inspection_speed: 6 m/s
  endurance: 25 min
  reserve: 20%
  recharge: 4 min
  height: 60 m
wind: {speed: 3 m/s, from: SW}
temperature: -8 C
start: "08:30"
export: [qgc, ardupilot, gpx]
objective: makespan
solver: {effort: 0.25}   # a short search; the default is 1
