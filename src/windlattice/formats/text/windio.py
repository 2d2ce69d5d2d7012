"""The structure of a windIO plant document, in the current schema and the older one, for the readers of its parts."""

from windlattice.formats.text.documents import Node


def farms(document: Node) -> list[Node]:
    """The wind farms of a system or of a wind farm file, which may each be one or a list."""
    if "wind_farm" in document:
        document = document["wind_farm"]
    elif "site" in document:
        return []
    return list(document) if isinstance(document.value, list) else [document]


def first_layout(farm: Node) -> Node | None:
    """A farm's layout, which may stand alone, in a list, or under a name."""
    layouts = farm.find("layouts")
    if layouts is None or not layouts.value:
        return None
    if "coordinates" in layouts:
        return layouts
    if len(list(layouts)) > 1:
        farm.input_log.warn(f"{layouts.path.name} has several layouts; only the first is read.")
    return next(iter(layouts))
