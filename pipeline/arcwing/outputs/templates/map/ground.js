// What lies under the routes: roads, areas, zones, work that is done or not planned, and the depots.
const control = L.control.layers().addTo(map);
{
  map.createPane("backdrop").style.zIndex = 250;
  // A canvas takes a city's streets, where SVG would crawl.
  const renderer = L.canvas({ pane: "backdrop" });
  const lines = (encoded, style) =>
    L.polyline(encoded.map((line) => decode(line)), { interactive: false, ...style });
  const regions = (list, kind, color, className) =>
    list.map(({ name, rings }) =>
      L.polygon(rings.map((ring) => decode(ring)), { color, className, weight: 1, fillOpacity: 0.15 })
        .on("click", (event) => (event.originalEvent.place = caption(name || kind, name && kind))),
    );
  const unplanned = (list, title, weight, options) =>
    list.map(({ name, text, line }) => {
      const points = decode(line);
      const style = { ...options, bubblingMouseEvents: false };
      const shape =
        points.length > 1
          ? L.polyline(points, { ...style, weight, dashArray: `1 ${weight + 3}` })
          : L.circleMarker(points[0], { ...style, radius: weight + 2 });
      return shape.bindPopup(() => caption(`${title}: ${name}`, text));
    });
  const many = plan.later.length > 2000 ? { renderer } : {};
  const done = plan.doneStops.map(({ name, at }) =>
    marker(at, "stop done", 14, { colour: "#8fd3a4" }).bindPopup(caption(name, "Done")),
  );
  if (plan.done.length) done.push(lines(plan.done, { color: "#8fd3a4", weight: 5, className: "done" }));

  const layers = {
    Roads: [
      lines(plan.minorRoads, { renderer, color: "#d9d7cd", weight: 1.2 }),
      lines(plan.mainRoads, { renderer, color: "#c2bfb1", weight: 2.2 }),
    ],
    "Areas to map": regions(plan.areas, "Area to map", "#3d8fb0", "area"),
    "Zones above or below": regions(plan.layeredZones, "Flights pass over or under it", "#c62828", "layered"),
    "No-fly zones": regions(plan.zones, "No-fly zone, with its margin", "#c62828", "zone"),
    Done: done,
    "Left for later": unplanned(plan.later, "Left for later", 3, { color: "#5a6675", className: "later", ...many }),
    Skipped: unplanned(plan.gaps, "Skipped", 5, { color: "#c62828", className: "gap" }),
  };
  for (const [name, parts] of Object.entries(layers)) {
    if (parts.length) control.addOverlay(L.layerGroup(parts).addTo(map), name);
  }
  if (plan.tiles) {
    const attribution = element("span", {}, plan.tileCredit).innerHTML;
    const tiles = L.tileLayer(plan.tiles, { attribution, maxNativeZoom: 19, maxZoom: 21 });
    control.addOverlay(tiles, "Map tiles (online)");
  }

  for (const { name, at } of plan.depots) {
    const depot = marker(at, "depot", 14, { zIndexOffset: 500 });
    labelled(depot, name, plan.depots.length <= MOST_LABELS)
      .bindPopup(caption(name, coordinates(at)))
      .addTo(map);
  }
}
