// Ranges, radio shadows, fences and the closest approach. A sortie seen alone keeps its own.
{
  map.createPane("shadows").style.zIndex = 260;
  const still = { interactive: false, fill: false };
  const ofPad = (name) => () => !view.selected?.ends || view.selected.ends.includes(name);

  const ranges = plan.ranges.map(({ name, at, radius }) => [
    L.circle(at, { ...still, radius, color: "#5a6675", weight: 1.6, dashArray: "1 5", className: "range" }),
    ofPad(name),
  ]);
  const shadows = plan.ranges
    .filter((range) => range.shadows.length)
    .map(({ name, shadows }) => {
      const polygons = shadows.map((rings) => rings.map((ring) => decode(ring)));
      const style = { pane: "shadows", stroke: false, fillColor: "#1d2733", fillOpacity: 0.17 };
      return [L.polygon(polygons, { ...style, interactive: false, className: "shadow" }), ofPad(name)];
    });
  const fences = trips.flatMap((trip) =>
    (trip.fences ?? []).map((ring) => [
      L.polygon(decode(ring), { ...still, color: "#7a1212", weight: 1.6, className: "fence" }),
      () => isShown(trip),
    ]),
  );
  // It is often above a depot, which shows within its ring.
  const closest = [plan.closest].filter(Boolean).map(({ at, sorties, text }) => [
    marker(at, "closest", 32, { zIndexOffset: 400 }).bindPopup(caption("Closest approach", text)),
    () => !view.selected || sorties.includes(view.selected.title),
  ]);

  const layers = { Ranges: ranges, "Radio shadows": shadows, Fences: fences, "Closest approach": closest };
  for (const [name, parts] of Object.entries(layers)) {
    if (!parts.length) continue;
    const group = L.layerGroup().addTo(map);
    control.addOverlay(group, name);
    map.on("choice", () =>
      parts.forEach(([layer, applies]) => (applies() ? group.addLayer(layer) : group.removeLayer(layer))),
    );
  }
}
