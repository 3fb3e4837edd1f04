// The "where am I" button. It follows the device until it is pressed again.
{
  const title = "Where am I?";
  const button = element("a", { id: "locate", href: "#", role: "button", title, ariaLabel: title });
  button.innerHTML =
    '<svg viewBox="0 0 20 20"><circle cx="10" cy="10" r="5.5"/><path d="M10 0v7M10 13v7M0 10h7M13 10h7"/></svg>';
  const notice = element("div", { id: "notice", role: "status", hidden: true });
  for (const content of [element("div", { className: "leaflet-bar" }, button), notice]) {
    L.DomEvent.disableClickPropagation(content);
    Object.assign(L.control({ position: "topleft" }), { onAdd: () => content }).addTo(map);
  }

  const accuracy = L.circle([0, 0], { radius: 1, color: "#0a84ff", weight: 1, interactive: false });
  const here = labelled(marker([0, 0], "moving here", 16, { colour: "#0a84ff" }), "You", true);
  const tell = (textContent) => Object.assign(notice, { textContent, hidden: !textContent });
  let following = false;

  function follow(on) {
    following = on;
    map.stopLocate();
    here.remove();
    accuracy.remove();
    tell(on ? "Finding your position…" : "");
    if (on) map.locate({ watch: true, enableHighAccuracy: true, timeout: 60000 });
  }

  button.onclick = (event) => {
    event.preventDefault();
    follow(!following);
  };
  notice.onclick = () => tell("");
  map.on("locationfound", (event) => {
    // Near 180 degrees, take the copy of the world that the plan is drawn on.
    const turns = Math.round((everything.getCenter().lng - event.latlng.lng) / 360);
    const at = L.latLng(event.latlng.lat, event.latlng.lng + 360 * turns);
    if (!map.hasLayer(here)) map.setView(at, Math.max(map.getZoom(), 15));
    accuracy.setLatLng(at).setRadius(event.accuracy).addTo(map);
    here.setLatLng(at).addTo(map);
    tell("");
  });
  map.on("locationerror", () => {
    follow(false);
    tell("No position. Allow location for this page; some phones only do so over https.");
  });
}
