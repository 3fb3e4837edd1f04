# Power lines and their towers, flown from a truck. It runs offline, on the demo's extract.
area:
  bbox: [26.93, 60.52, 26.97, 60.54]
  osm_file: ../pipeline/arcwing/demo/test.osm.pbf
inspect:
  - osm: {power: [line, minor_line]}
  - points: {power: tower}
    time: 45 s
depots:
  - {name: West yard, lat: 60.5262, lon: 26.9365}
trucks: {count: 1}   # without a speed, each road's limit applies
drones:
  per_truck: 2
  speed: 12 m/s
  inspection_speed: 4 m/s
  endurance: 15 min
  recharge: 2 min
  launch: 1 min
  retrieve: 1 min
export: [qgc]
