// The plan as objects, and helpers for the other scripts. map_data.py writes the data.
const plan = JSON.parse(document.getElementById("plan").textContent);

const byId = (id) => document.getElementById(id);

// Names reach the page only as text nodes, never as HTML.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function caption(title, ...lines) {
  const rest = lines.filter(Boolean).map((line) => element("div", {}, line));
  return element("div", {}, element("b", {}, title), ...rest);
}

function decode(steps, timed = false) {
  const points = [];
  let [lat, lng, time] = [0, 0, 0];
  for (let i = 0; i < steps.length; i += timed ? 3 : 2) {
    lat += steps[i];
    lng += steps[i + 1];
    const point = L.latLng(lat / 1e6, lng / 1e6);
    if (timed) point.time = (time += steps[i + 2]) / 10;
    points.push(point);
  }
  return points;
}

const aheadAt = (seconds) => plan.clockChanges.findLast(([from]) => from <= seconds)?.[1] ?? 0;

function clock(seconds, withSeconds = true) {
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const total = Math.round(seconds) + (plan.startOfDay ?? 0) + aheadAt(seconds);
  const rest = `:${two((total / 60) % 60)}` + (withSeconds ? `:${two(total % 60)}` : "");
  if (plan.startOfDay === null) return Math.floor(total / 3600) + rest;
  const days = plan.days.length ? 0 : Math.floor(total / 86400); // shifts have names
  return two((total / 3600) % 24) + rest + (days ? ` (+${days} d)` : "");
}

function marker(at, className, size, { colour, text = "", ...options } = {}) {
  const icon = L.divIcon({ className, iconSize: [size, size], html: element("span", {}, text) });
  return L.marker(at, { icon, keyboard: false, ...options }).on("add", (event) => {
    if (colour) event.target.getElement().style.setProperty("--colour", colour);
  });
}

function labelled(layer, name, permanent) {
  const options = { permanent, direction: "right", offset: [4, 0], className: "label" };
  return layer.bindTooltip(element("span", {}, name), options);
}

const coordinates = (at) => {
  const { lat, lng } = L.latLng(at).wrap();
  return `${lat.toFixed(5)}, ${lng.toFixed(5)}`;
};

// A trip is a drone's sortie, or a truck's route of one shift.
const trips = plan.vehicles.flatMap((vehicle) =>
  vehicle.trips.map((trip) => {
    trip.vehicle = vehicle;
    trip.legs = trip.legs.map(([kind, name, steps]) => ({ kind, name, points: decode(steps, true) }));
    trip.points = trip.legs.flatMap((leg) => leg.points);
    trip.bounds = L.latLngBounds(trip.points);
    trip.start = trip.points[0].time;
    trip.end = trip.points.at(-1).time;
    trip.day = plan.days[trip.day];
    return trip;
  }),
);

// What the crew has chosen to see. `redraw` tells every part of the page of a change.
const view = { selected: null, day: null, hidden: new Set() };
const isToday = (trip) => !view.day || trip.day === view.day;
const isShown = (trip) => (view.selected ? trip === view.selected : isToday(trip) && !view.hidden.has(trip.vehicle));
const redraw = () => map.fire("choice");

const MOST_LABELS = 30;
const fit = (bounds) => map.fitBounds(bounds, { padding: [36, 36], maxZoom: 17, animate: false });
const everything = L.latLngBounds([...plan.depots, ...plan.doneStops].map(({ at }) => at));
trips.forEach((trip) => everything.extend(trip.bounds));
for (const line of [...plan.done, ...[...plan.gaps, ...plan.later].map((gap) => gap.line)]) {
  decode(line).forEach((point) => everything.extend(point));
}
