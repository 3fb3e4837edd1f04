// The timeline's axis: one shift, or all of them end to end with the nights left out.
const axis = {
  spans: () => (view.day ? [view.day] : plan.days.length ? plan.days : [{ start: 0, end: plan.finish }]),
  length: () => Math.max(1, Math.ceil(axis.at(Infinity))),
  at: (time) => axis.spans().reduce((sum, { start, end }) => sum + Math.max(0, Math.min(time, end) - start), 0),
  time(position) {
    for (const { start, end } of axis.spans()) {
      if (position <= end - start) return start + position;
      position -= end - start;
    }
    return axis.spans().at(-1).end;
  },
};

function showDay(day) {
  view.day = day ?? null;
  byId("day").selectedIndex = plan.days.indexOf(day) + 1;
  map.fire("day");
}

if (plan.days.length > 1) {
  const names = ["All days", ...plan.days.map((day) => day.name)];
  byId("day").append(...names.map((name) => element("option", {}, name)));
  byId("day").hidden = false;
  byId("day").onchange = () => {
    showDay(plan.days[byId("day").selectedIndex - 1]);
    select(null);
  };
}
