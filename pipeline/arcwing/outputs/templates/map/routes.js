// Each trip's lines, direction arrows, stops and meeting points.
{
  const ARROW_SPACING_PX = 130;
  const ARROW_PX = 6;
  // Lines get thinner where more than this length of line falls on each pixel.
  const CROWDED = 0.04;
  const STYLES = {
    drive: { weight: 5, opacity: 0.55 },
    transit: { weight: 1.8, opacity: 0.85, dashArray: "5 6" },
    inspect: { weight: 3.2 },
  };
  const fewStops = trips.flatMap((trip) => trip.stops).length <= MOST_LABELS;

  function draw(trip) {
    const [{ colour }, { meetings }] = [trip.vehicle, trip];
    const common = { color: colour, interactive: false };
    trip.paths = Object.entries(STYLES).flatMap(([kind, style]) => {
      const lines = joined(trip.legs, kind);
      return lines.length ? L.polyline(lines, { ...common, ...style, kind, className: `route ${kind}` }) : [];
    });
    const stops = trip.stops.map(({ name, kind, at, text }) =>
      labelled(marker(at, `stop ${kind}`, fewStops ? 14 : 10, { colour }), name, fewStops)
        .bindPopup(caption(name, text, trip.title)),
    );
    const pads = meetings.map(({ name, at, text }, index) =>
      marker(at, "meeting", 18, { colour, text: index + 1 })
        .bindPopup(caption(`${trip.vehicle.name}: ${name}`, text, coordinates(at))),
    );
    trip.arrows = L.polyline([], { ...common, smoothFactor: 0, className: "arrows" });
    trip.length = trip.points.reduce((sum, p, i, all) => sum + (i && p.distanceTo(all[i - 1])), 0);
    trip.layer = L.layerGroup([...trip.paths, trip.arrows, ...stops, ...pads]);
  }

  // Successive legs of one kind make one line, so that the dashes run on.
  function joined(legs, kind) {
    const lines = [];
    legs.forEach((leg, index) => {
      if (leg.kind !== kind) return;
      if (legs[index - 1]?.kind !== kind) lines.push([]);
      leg.points.forEach((point) => lines.at(-1).push(point));
    });
    return lines.filter((line) => line.some((point) => !point.equals(line[0]))); // not the holds
  }

  function arrows(trip, size) {
    const screen = L.bounds([0, 0], map.getSize());
    const pixels = trip.points.map((point) => map.project(point).subtract(map.getPixelBounds().min));
    const heads = [];
    let untilNext = ARROW_SPACING_PX / 3;
    for (let i = 1; i < pixels.length; i++) {
      const length = pixels[i - 1].distanceTo(pixels[i]);
      const along = pixels[i].subtract(pixels[i - 1]).divideBy(length);
      for (; untilNext < length; untilNext += ARROW_SPACING_PX) {
        const tip = pixels[i - 1].add(along.multiplyBy(untilNext));
        if (screen.contains(tip)) heads.push(arrowHead(tip, along.multiplyBy(size)));
      }
      untilNext -= length;
    }
    return heads;
  }

  function arrowHead(tip, along) {
    const base = tip.subtract(along);
    const side = L.point(-along.y, along.x).multiplyBy(0.75);
    return [base.add(side), tip, base.subtract(side)].map((p) => map.containerPointToLatLng(p));
  }

  function lineScale(shown) {
    const corners = [everything.getSouthWest(), everything.getNorthEast()];
    const size = L.bounds(corners.map((corner) => map.project(corner))).getSize();
    const metresPerPixel = corners[0].distanceTo(corners[1]) / Math.hypot(size.x, size.y);
    const length = shown.reduce((sum, trip) => sum + trip.length, 0) / metresPerPixel;
    const area = Math.max(size.x, 300) * Math.max(size.y, 300);
    return Math.max(0.35, Math.min(1, (CROWDED * area) / length || 1));
  }

  function restyle() {
    const shown = trips.filter(isShown);
    const scale = lineScale(shown);
    for (const trip of shown) {
      trip.paths.forEach((path) => path.setStyle({ weight: scale * STYLES[path.options.kind].weight }));
      const inView = map.getBounds().intersects(trip.bounds);
      trip.arrows.setLatLngs(inView ? arrows(trip, ARROW_PX * Math.sqrt(scale)) : []);
      trip.arrows.setStyle({ weight: 2.2 * scale });
    }
  }

  // A sortie seen alone needs its meeting points, which otherwise come with the truck.
  const ends = L.layerGroup().addTo(map);
  function markEnds(trip) {
    ends.clearLayers();
    for (const { name, at } of trip?.pads ?? []) {
      labelled(marker(at, "meeting", 14), name, true).bindPopup(caption(name, coordinates(at))).addTo(ends);
    }
  }

  trips.forEach(draw);
  map.on("moveend", restyle);
  map.on("choice", () => {
    trips.forEach((trip) => (isShown(trip) ? trip.layer.addTo(map) : trip.layer.remove()));
    markEnds(view.selected);
    restyle();
  });
}
