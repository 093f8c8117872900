"""Which column holds what: as the user says, or as its title does."""

import re

from .. import _core
from .notes import Notes
from .table import Table, Title

# The likelier names come first.
_NAMES = {
    "id": "id vehicle veh car agent ped pedestrian person walker track trackid vehid carid "
    "vehicleid fahrzeug name",
    "t": "t time timestamp zeit seconds sec secs simtime sim_time global_time datetime",
    "frame": "frame fr frames frameid step timestep",
    "pos": "pos position s arc arclength relative_position ort",
    "x": "x x_pos pos_x x_position position_x xcenter easting",
    "y": "y y_pos pos_y y_position position_y ycenter northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "angle": "theta phi angle",
    "speed": "speed v velocity vel geschwindigkeit",
    "headway": "headway h gap spacing space_headway",
    "lane": "lane",
    "edge": "edge",
}
_CHOICES = ("id", "t", "frame", "x", "y", "angle", "lat", "lon", "speed", "headway", "lane", "edge")
_PLACES = ("pos", "x", "y", "lat", "lon", "angle")
Roles = dict[str, int]


def _name_and_unit(title: Title) -> tuple[str, str]:
    """Such as "x" and "m", from "vehicle_x_m"."""
    words = re.findall(r"[^\W_]+", title.stem)
    unit = title.unit
    if len(words) > 1 and (words[-1] in ("ms", "deg", "rad") or any(_core.read_unit(words[-1]))):
        unit = unit or words[-1]
        words.pop()
    if len(words) > 1 and words[-1] in ("id", "no", "nr", "number", "index"):
        words.pop()
    if len(words) > 1 and words[0] in ("vehicle", "veh", "car", "timestep"):
        words.pop(0)
    return "_".join(words), unit


def unit_of(table: Table, place: int) -> str:
    return _name_and_unit(table.title(place))[1]


def _by_title(table: Table) -> Roles:
    names = [_name_and_unit(title)[0] for title in table.titles]
    roles = {}
    for role, choices in _NAMES.items():
        places = (names.index(name) for name in choices.split() if name in names)
        filled = (place for place in places if table.cells[place].notna().any())
        if (place := next(filled, None)) is not None:
            roles[role] = place
    return roles


def _chosen(table: Table, columns: str, notes: Notes) -> Roles:
    roles: Roles = {}
    titles = [(title.text.lower(), title.stem) for title in table.titles]
    width = table.cells.shape[1]
    for setting in filter(None, columns.split(",")):
        key, has_value, value = (part.strip() for part in setting.partition("="))
        role = next((own for own, names in _NAMES.items() if key.lower() in names.split()), "")
        if not has_value or not role:
            remedy = _core.suggest(key, list(_CHOICES)) if has_value else "write id=1,t=2,x=3"
            raise notes.refusal(f'--columns: "{setting}" is not understood; {remedy}')
        named = [place for place, own in enumerate(titles) if value.lower() in own]
        place = int(value) - 1 if value.isdecimal() else named[0] if named else -1
        if not 0 <= place < width:
            known = ", ".join(title.text for title in table.titles)
            raise notes.refusal(
                f'--columns: there is no column "{value}"; use a number from 1 to {width}'
                + (f", or one of {known}" if known else "")
            )
        if place in roles.values():
            raise notes.refusal(f"--columns: {table.label(place)} is chosen twice; choose another")
        roles[role] = place
    return roles


def named_roles(table: Table, columns: str, notes: Notes) -> Roles:
    """A choice of the time, or of the place, sets aside all titles of that sort."""
    chosen, titled = _chosen(table, columns, notes), _by_title(table)
    if "t" in chosen and chosen["t"] == titled.get("frame"):
        chosen["frame"] = chosen.pop("t")
    for sort in (("t", "frame"), _PLACES):
        if chosen.keys() & set(sort):
            titled = {role: place for role, place in titled.items() if role not in sort}
    roles = {role: place for role, place in titled.items() if place not in chosen.values()} | chosen
    # Flow's starts again on each edge.
    is_flows = "pos" in roles and table.title(roles["pos"]).stem == "relative_position"
    for kept in (
        ["pos"] * ("edge" in roles or not is_flows),
        ["x", "y"],
        ["lon", "lat"],
        ["x"],
        ["angle"],
    ):
        if kept and all(role in roles for role in kept):
            roles = {role: at for role, at in roles.items() if role in kept or role not in _PLACES}
            return {"x" if role == "pos" else role: place for role, place in roles.items()}
    return {role: place for role, place in roles.items() if role not in _PLACES}
