"""What OpenStreetMap's tags mean for a plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

Tags = Mapping[str, str]
Selection = Mapping[str, Sequence[str]]  # any key may match; without values, any value does

MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")
# The speed on a road without a posted limit, in km/h.
USUAL_SPEEDS = {
    "motorway": 100,
    "motorway_link": 50,
    "trunk": 80,
    "trunk_link": 45,
    "primary": 65,
    "primary_link": 40,
    "secondary": 55,
    "secondary_link": 40,
    "tertiary": 50,
    "tertiary_link": 35,
    "unclassified": 40,
    "road": 30,
    "residential": 30,
    "living_street": 10,
    "service": 15,
}
ROADS = (*USUAL_SPEEDS, "track")
STRUCTURES: Selection = {"power": (), "man_made": (), "aerialway": ()}
GRID: Selection = {"power": ("line", "minor_line", "portal", "tower")}  # stands at any height
HEIGHT_KEYS = ("height", "est_height", "height:hub")

_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military"}
_LINEAR_KEYS = {"highway", "railway", "barrier"}
_AREA_KEYS = {
    *("aeroway", "amenity", "boundary", "building", "industrial", "landuse", "leisure"),
    *("man_made", "military", "natural", "power", "tourism"),
}
_AREA_VALUES = {"services", "rest_area", "platform", "station", "yard", "depot", "turntable"}


def matches(tags: Tags, selection: Selection) -> bool:
    return any(
        not _listed(tags[key]).union([tags[key]]).isdisjoint(values)
        if values
        else tags[key] != "no"
        for key, values in selection.items()
        if key in tags
    )


def is_structure(tags: Tags) -> bool:
    """Whether something is built and has a height that is known, or can be assumed."""
    measured = matches(tags, STRUCTURES) and any(key in tags for key in HEIGHT_KEYS)
    return measured or matches(tags, GRID)


def _listed(value: str) -> set[str]:
    """A tag may have several values, as in `agricultural;forestry`."""
    return {part.strip() for part in value.strip("; ").split(";")}


def describe(selection: Selection) -> str:
    return " or ".join(f"{key}={'|'.join(values) or '*'}" for key, values in selection.items())


def label(tags: Tags, selection: Selection, element: str) -> str:
    """What to call an element such as `way 12`: its name, or else its kind and its number."""
    if tags.get("name"):
        return tags["name"]
    key = next((key for key in selection if key in tags), "")
    value = tags.get(key, "yes")
    kind = key if value == "yes" else value
    if key == "power":
        kind = "power line" if value in ("line", "minor_line") else kind
    elif key == "highway" and value in USUAL_SPEEDS and value != "road":
        kind += " road"
    return f"{kind.replace('_', ' ')} {tags.get('ref', '')}".strip() + f", OSM {element}"


def is_ring(tags: Tags, keys: Collection[str]) -> bool:
    """Whether a closed way that was chosen by some keys is only a line, as a roundabout is."""
    if tags.get("power") in ("line", "minor_line") and not keys:  # only its height matters
        return True
    if "area" in tags:
        return tags["area"] == "no" and set(keys) <= _LINEAR_KEYS
    return (
        bool(_LINEAR_KEYS & tags.keys())
        and not _AREA_KEYS & tags.keys()
        and not _AREA_VALUES & {tags.get("highway"), tags.get("railway")}
        and ("barrier" not in tags or set(keys) <= _LINEAR_KEYS)
        and tags.get("type") != "multipolygon"
    )


def is_hidden(tags: Tags) -> bool:
    """Whether a way is in a tunnel, buried or roofed over, so that no drone can see it."""
    return _is_buried(tags) or any(tags.get(key, "no") != "no" for key in ("covered", "indoor"))


def why_no_work(tags: Tags, selection: Selection) -> str | None:
    """Why a way that a selection matches is not inspected. Its own key asks for such a way."""
    if is_hidden(tags):
        return "in tunnels or underground" if _is_buried(tags) else "under a roof"
    if tags.get("area") == "yes" and tags.keys() & selection.keys() <= _LINEAR_KEYS:
        return "around squares and yards (area=yes)"
    if "power" in tags and tags.get("line") in ("busbar", "bay") and "line" not in selection:
        return "of busbars and bays in substations"
    return None


def _is_buried(tags: Tags) -> bool:
    location = tags.get("location", "underground" if tags.get("power") == "cable" else "")
    return tags.get("tunnel", "no") != "no" or location in ("underground", "underwater", "indoor")


def may_drive(tags: Tags) -> bool:
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    return (
        tags.get("highway") in USUAL_SPEEDS
        and not _listed(access.replace(",", ";")) <= _CLOSED
        and tags.get("service") != "emergency_access"
        and tags.get("oneway") != "reversible"  # its direction depends on the hour
    )


def may_stop(tags: Tags) -> bool:
    """Whether a truck can stand here and send off a drone."""
    return not (
        tags.get("highway", "").startswith("motorway")
        or any(tags.get(key, "no") != "no" for key in ("motorroad", "bridge", "tunnel", "covered"))
    )


def driving_direction(tags: Tags) -> int:
    """1 if traffic runs only along a way, -1 if only against it, and 0 if both ways."""
    if "oneway" in tags:
        return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(tags["oneway"], 0)
    circle = tags.get("junction") in ("roundabout", "circular")
    return int(circle or tags.get("highway") == "motorway")
