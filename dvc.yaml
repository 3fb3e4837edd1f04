# `dvc repro` runs the stages whose inputs have changed.
stages:
  settings:
    cmd: arcwing settings config/scenario.yaml -o data
    params:
    - config/scenario.yaml: null
    deps:
    - pipeline/arcwing/demo/test.osm.pbf
    - config/depots.csv
    outs:
    - data/settings:
        cache: false
  fetch:
    cmd: arcwing fetch config/scenario.yaml -o data
    deps:
    - data/settings/fetch.json
    outs:
    - data/raw:
        persist: true
  network:
    cmd: arcwing network config/scenario.yaml -o data
    deps:
    - data/settings/network.json
    - data/raw
    outs:
    - data/network.gpkg
  mark:
    cmd: arcwing mark config/scenario.yaml -o data
    deps:
    - data/settings/mark.json
    - data/raw
    - data/network.gpkg
    outs:
    - data/instance.json
    - data/site.json
  solve:
    cmd: arcwing solve config/scenario.yaml -o data
    deps:
    - data/settings/solve.json
    - data/instance.json
    - data/site.json
    outs:
    - data/planned.json
    - data/plan.json
    - data/flights.json
  render:
    cmd: arcwing render config/scenario.yaml -o data
    deps:
    - data/settings/render.json
    - data/flights.json
    - data/site.json
    - data/network.gpkg
    outs:
    - data/map.html
    - data/plan.geojson
    - data/briefing.html
    - data/schedule.csv
    - data/plan.gpkg
    - data/shots.csv
    metrics:
    - data/metrics.json:
        cache: false
  export:
    cmd: arcwing export config/scenario.yaml -o data
    deps:
    - data/settings/export.json
    - data/flights.json
    - data/site.json
    - data/instance.json
    - data/planned.json
    - data/network.gpkg
    outs:
    - data/missions
