// Towers and spans, and where the camera looks at each shot of the selected sortie.
{
  const SIGHT_PX = 26;
  const SIGHT_DEG = 16;
  // Names would hide the routes from farther away.
  const NAMED_FROM_ZOOM = 16;
  const towers = plan.towers.map(({ name, at, text }) => {
    const style = { radius: 3.5, color: "#1d2733", weight: 1.5, fillColor: "#fff", fillOpacity: 1 };
    const options = { ...style, className: "tower", bubblingMouseEvents: false };
    return labelled(L.circleMarker(at, options), name, false).bindPopup(caption(name, text));
  });
  const wires = { color: "#1d2733", weight: 1, className: "span", interactive: false };
  const spans = L.polyline(plan.spans.map((line) => decode(line)), wires);
  const layer = L.layerGroup([spans, ...towers]);
  if (towers.length) control.addOverlay(layer.addTo(map), "Towers");

  const names = L.layerGroup().addTo(map);
  const sights = L.layerGroup().addTo(map);

  // A wedge from the aircraft, which ends at the tower once there is room for that.
  function sight(trip, { name, at, heading, distance, text }) {
    const tip = map.latLngToLayerPoint(at);
    const metre = 1 / map.layerPointToLatLng(tip.add([1, 0])).distanceTo(map.layerPointToLatLng(tip));
    const length = Math.max(Math.min(0.85 * distance * metre, 3 * SIGHT_PX), SIGHT_PX / 3);
    const corners = [-SIGHT_DEG, SIGHT_DEG].map((side) => {
      const angle = ((heading + side) * Math.PI) / 180;
      return map.layerPointToLatLng(tip.add([length * Math.sin(angle), -length * Math.cos(angle)]));
    });
    const style = { color: trip.vehicle.colour, weight: 1, fillOpacity: 0.45, className: "shot" };
    return L.polygon([at, ...corners], { ...style, smoothFactor: 0, bubblingMouseEvents: false })
      .bindPopup(caption(name, text, trip.title), { autoPan: false });
  }

  let drawn = {};
  function drawSights() {
    const trip = view.selected;
    if (map.hasLayer(layer)) towers.forEach((tower) => tower.bringToFront());
    if (drawn.trip === trip && drawn.zoom === map.getZoom()) return;
    drawn = { trip, zoom: map.getZoom() };
    sights.clearLayers();
    for (const shot of trip?.shots ?? []) sights.addLayer(sight(trip, shot));
  }

  function nameTowers() {
    names.clearLayers();
    if (map.getZoom() < NAMED_FROM_ZOOM || !map.hasLayer(layer)) return;
    const options = { direction: "right", offset: [2, 0], className: "label", permanent: true };
    for (const { name, at } of plan.towers.filter((tower) => map.getBounds().contains(tower.at))) {
      names.addLayer(L.tooltip(at, options).setContent(element("span", {}, name)));
    }
  }

  map.on("choice zoomend", drawSights);
  map.on("moveend overlayadd overlayremove", nameTowers);
}
