// The share of all worth that is seen over time, on the timeline's axis.
if (plan.worth.length) {
  const [area, line] = byId("worth").querySelectorAll("path");
  const seenAt = (time) => {
    const next = plan.worth.findIndex(([at]) => at > time);
    if (next <= 0) return plan.worth.at(next)[1];
    const [[from, low], [to, high]] = plan.worth.slice(next - 1, next + 1);
    return low + ((high - low) * (time - from)) / (to - from);
  };
  const draw = () => {
    const span = axis.length();
    const times = [axis.time(0), ...plan.worth.map(([at]) => at), axis.time(span)];
    const shown = times.filter((time) => times[0] <= time && time <= times.at(-1));
    const path = `M${shown.map((time) => `${(100 * axis.at(time)) / span},${100 - seenAt(time)}`).join(" ")}`;
    line.setAttribute("d", path);
    area.setAttribute("d", `${path}V100H0Z`);
  };
  // At the start, the end's figure says more than a zero.
  const label = ({ time, atStart }) => {
    const shownAt = atStart ? Math.min(axis.time(axis.length()), plan.finish) : time;
    const day = plan.days.length > 1 && plan.days.findLast(({ start }) => start <= shownAt);
    const when = `${day ? `${day.name} ` : ""}${clock(shownAt, false)}`;
    byId("worth-seen").value = `${seenAt(shownAt).toFixed(0)}% by ${when}`;
  };
  map.on("day", draw).on("time", label);
  draw();
  label({ atStart: true });
}
