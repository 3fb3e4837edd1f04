// Tapping a route shows its sortie alone, with its card.
function select(trip) {
  view.selected = trip;
  const card = byId("sortie");
  card.hidden = !trip;
  map.closePopup();
  if (trip) {
    if (!isToday(trip)) showDay(trip.day);
    card.style.setProperty("--colour", trip.vehicle.colour);
    card.querySelector("h2").textContent = trip.title;
    card.querySelector("dl").replaceChildren(
      ...trip.details.flatMap(([key, value]) => [element("dt", {}, key), element("dd", {}, value)]),
    );
    byId("profile").innerHTML = trip.profile; // drawn from numbers alone
    for (const [id, step] of [["previous", -1], ["next", 1]]) {
      const neighbour = trips[trips.indexOf(trip) + step];
      Object.assign(byId(id), { disabled: !neighbour, onclick: () => select(neighbour) });
    }
    byId("panel").scrollTop = 0;
  }
  const today = view.day && L.latLngBounds(trips.filter(isToday).flatMap(({ points }) => points));
  fit(trip ? trip.bounds : today?.isValid() ? today : everything);
  redraw();
}

{
  // A finger is wider than a line, so a tap takes the nearest leg within this reach.
  const REACH_PX = 22;
  const VERBS = { inspect: "Inspect", transit: "Transit", deliver: "Deliver", drive: "Drive" };

  function nearestLeg(tap) {
    let best = { distance: REACH_PX };
    for (const trip of trips.filter(isShown)) {
      for (const leg of trip.legs) {
        const pixels = leg.points.map((point) => map.latLngToLayerPoint(point));
        for (let i = 1; i < pixels.length; i++) {
          const closest = L.LineUtil.closestPointOnSegment(tap, pixels[i - 1], pixels[i]);
          // Where a transit runs over an inspected line, the inspection is what is meant.
          const distance = closest.distanceTo(tap) + (leg.kind === "inspect" ? 0 : 2);
          if (distance < best.distance) best = { distance, trip, leg, closest };
        }
      }
    }
    return best;
  }

  map.on("click", (event) => {
    const { trip, leg, closest } = nearestLeg(event.layerPoint);
    if (trip) {
      const at = map.layerPointToLatLng(closest);
      const times = `${clock(leg.points[0].time)} to ${clock(leg.points.at(-1).time)}`;
      if (trip !== view.selected) select(trip);
      map.openPopup(caption(trip.title, `${VERBS[leg.kind]} ${leg.name}`, times), at);
    } else if (event.originalEvent.place) {
      map.openPopup(event.originalEvent.place, event.latlng);
    }
  });
  byId("show-all").onclick = () => select(null);
  addEventListener("keydown", (event) => event.key === "Escape" && view.selected && select(null));
  // The timeline has taken its room by now.
  map.invalidateSize();
  select(null);
}
