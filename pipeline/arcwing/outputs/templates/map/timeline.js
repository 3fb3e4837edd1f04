// A row of bars for each vehicle, and the slider that plays the plan.
{
  const PLAY_SECONDS = 60;
  const MOST_NAMED = 8;
  const DAY_NAME_PX = 100;
  const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440].map((minutes) => 60 * minutes);
  let span = axis.length();
  const percent = (position) => `${(100 * position) / span}%`;
  const [slider, play] = [byId("slider"), byId("play")];
  let [position, now] = [0, 0];
  let frame = null;

  function bar(trip, start, end, text, className, title) {
    const onclick = () => select(trip === view.selected ? null : trip);
    const button = element("button", { className, title, ariaLabel: title, onclick });
    button.append(element("span", {}, text));
    const place = () => {
      button.hidden = !isToday(trip);
      if (!button.hidden) Object.assign(button.style, { left: percent(axis.at(start)), width: percent(end - start) });
    };
    place();
    map.on("day", place);
    map.on("choice", () => button.classList.toggle("faded", !isShown(trip)));
    return button;
  }

  function row(vehicle) {
    const toggle = element("input", { type: "checkbox", checked: true });
    toggle.onchange = () => {
      view.hidden[toggle.checked ? "delete" : "add"](vehicle);
      if (view.selected) select(null);
      else redraw();
    };
    const bars = vehicle.trips.flatMap((trip) => [
      bar(trip, trip.start, trip.end, trip.number ?? "", "bar", trip.title),
      ...trip.meetings.map(({ arrive, leave, text }, index) =>
        bar(trip, arrive, leave, index + 1, "bar wait", text),
      ),
    ]);
    const label = element("label", { title: vehicle.name }, toggle, vehicle.name);
    const made = element("div", { className: "row" }, label, element("div", { className: "track" }, ...bars));
    made.style.setProperty("--colour", vehicle.colour);
    return made;
  }

  function placeTicks() {
    const spans = axis.spans();
    if (spans.length > 1) return placeDays();
    const [{ start }] = spans;
    const room = Math.max(2, byId("ticks").clientWidth / (span > 43200 ? 110 : 60));
    const step = TICKS_S.find((seconds) => span / seconds <= room) ?? 86400 * Math.ceil(span / 86400 / room);
    const first = (step - (((plan.startOfDay ?? 0) + start + aheadAt(start)) % step)) % step;
    byId("ticks").replaceChildren();
    for (let seconds = first; seconds < 0.97 * span; seconds += step) {
      const tick = element("span", {}, clock(start + seconds, false));
      tick.style.left = percent(seconds);
      byId("ticks").append(tick);
    }
  }

  function placeDays() {
    const width = byId("ticks").clientWidth;
    let free = 0;
    byId("ticks").replaceChildren();
    for (const { name, start } of plan.days) {
      const left = (width * axis.at(start)) / span;
      if (left < free || (free && left > width - DAY_NAME_PX)) continue;
      free = left + DAY_NAME_PX;
      const tick = element("span", { className: "day" }, name);
      tick.style.left = percent(axis.at(start));
      byId("ticks").append(tick);
    }
  }

  function positionAt(points, time) {
    const next = points.findIndex((point) => point.time > time);
    if (next <= 0) return points.at(next);
    const [from, to] = [points[next - 1], points[next]];
    const share = (time - from.time) / (to.time - from.time);
    return [from.lat + share * (to.lat - from.lat), from.lng + share * (to.lng - from.lng)];
  }

  function move(vehicle) {
    const trip = vehicle.trips.findLast(({ start }) => start <= now) ?? vehicle.trips[0];
    const waiting = !trip || now < trip.start || now > trip.end;
    // Between its sorties, a drone that rides on a truck is wherever the truck is.
    if (!trip || position === 0 || !isShown(trip) || (waiting && vehicle.carried)) {
      vehicle.marker.remove();
      return;
    }
    vehicle.marker.setLatLng(positionAt(trip.points, now)).addTo(map);
    vehicle.marker.getElement().classList.toggle("waiting", waiting);
  }

  function showTime(onAxis) {
    slider.value = position = Math.min(onAxis, span);
    now = axis.time(position);
    byId("clock").value = clock(now);
    byId("rows").style.setProperty("--now", percent(position));
    plan.vehicles.forEach(move);
    map.fire("time", { time: now, atStart: position === 0 });
  }

  function setPlaying(playing) {
    cancelAnimationFrame(frame);
    play.ariaPressed = playing;
    if (!playing) return;
    const [start, end] = view.selected ? [view.selected.start, view.selected.end].map(axis.at) : [0, span];
    const [from, began] = [start <= position && position < end ? position : start, performance.now()];
    const advance = () => {
      const played = (performance.now() - began) / 1000 / PLAY_SECONDS;
      showTime(Math.min(end, from + played * (end - start)));
      if (position < Math.min(end, span)) frame = requestAnimationFrame(advance);
      else setPlaying(false);
    };
    advance();
  }

  for (const vehicle of plan.vehicles) {
    const dot = marker([0, 0], `moving ${vehicle.kind}`, 18, { colour: vehicle.colour, zIndexOffset: 1000 });
    vehicle.marker = labelled(dot, vehicle.name, plan.vehicles.length <= MOST_NAMED);
  }
  map.on("day", () => {
    setPlaying(false);
    slider.max = span = axis.length();
    placeTicks();
    showTime(0);
  });
  byId("rows").append(...plan.vehicles.map(row));
  slider.max = span;
  slider.oninput = () => {
    setPlaying(false);
    showTime(Number(slider.value));
  };
  play.onclick = () => setPlaying(play.ariaPressed !== "true");
  map.on("choice", () => showTime(position));
  map.on("resize", placeTicks);
  placeTicks();
}
