"""A case study's maps: the dust's arrival at each station, and where the air came from."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from stations.charts.figure import Figure, Json, axis, colour
from stations.charts.maps import map_layout
from stations.events.story import Story
from stations.models import AirPath
from stations.models.events import EventFacts
from stations.views.events.holdings import Holdings

_MOST_LABELS = 12
_ARRIVAL_COLOURS = [[0, "#6b2504"], [0.5, "#d55e00"], [1, "#f6c67a"]]
_DASHES = ("solid", "dash", "dot", "dashdot")


def arrival_map(story: Story, address: str) -> Figure | None:
    """A click on a station adds its short name to `address`."""
    firsts: dict[int, EventFacts] = {}
    for event in story.events:
        firsts.setdefault(event.station_id, event)
    if not (events := list(firsts.values())):
        return None
    north, east = ([getattr(e.station, n) for e in events] for n in ("latitude", "longitude"))
    delays = [(event.start - events[0].start) / timedelta(hours=1) for event in events]
    bar = {"title": {"text": "Hours after the first", "side": "right"}, "thickness": 12, "len": 0.8}
    marker = {"size": 13, "color": delays, "colorscale": _ARRIVAL_COLOURS, "cmin": 0}
    marker |= {"cmax": max(*delays, 1), "line": {"color": "#1b2430", "width": 1}}
    trace = {
        "type": "scattergeo",
        "mode": "markers+text" if len(events) <= _MOST_LABELS else "markers",
        "lat": north,
        "lon": east,
        "text": [f"{e.station.name}\n{e.start.day} {e.start:%b, %H:%M}" for e in events],
        "textposition": "top center",
        "hoverinfo": "text",
        "marker": marker | ({"colorbar": bar} if len(events) > _MOST_LABELS else {}),
        "links": [address + event.station.slug for event in events],
    }
    title = "Arrival at each station, UTC" + " (simulated)" * story.simulated
    with_labels = [*north, min(max(north) + 1, 90)]
    return Figure(title, [trace], map_layout(with_labels, east) | {"showlegend": False})


def path_figures(held: Holdings) -> list[Figure]:
    """Back-trajectories on a map and against height. They are thick where they cross desert."""
    if not (paths := held.air_paths):
        return []
    on_map = _traces(paths, {"type": "scattergeo"}, lon="longitude", lat="latitude")
    on_map.append(_station_mark(held))
    north, east = (
        [v for path in paths for v in path.points[name] if v is not None]
        for name in ("latitude", "longitude")
    )
    heights = {
        "xaxis": axis("Hours from arrival"),
        "yaxis": axis("Height above the ground (m)", rangemode="tozero"),
        "showlegend": True,
        "legend": {"font": {"size": 10}},
    }
    return [
        Figure(
            held.titled("Back-trajectories"),
            on_map,
            map_layout(north, east) | {"showlegend": False},
            caption="A line is thick where the air is over desert.",
        ),
        Figure(
            held.titled("Their heights"),
            _traces(paths, {}, x="age_h", y="height_m"),
            heights,
            "tall",
        ),
    ]


def desert_rows(held: Holdings) -> list[tuple[list[AirPath], list[str]]]:
    """Each arrival's paths, and their hours in all, over desert, and low over desert."""
    names = ("hours", "desert_hours", "low_desert_hours")
    return [
        (members, [_spread([getattr(path, name) for path in members]) for name in names])
        for members in held.ensembles
    ]


def _spread(hours: Sequence[float]) -> str:
    middle, low, high = (round(value) for value in np.percentile(hours, [50, 0, 100]))
    return str(middle) if low == high else f"{middle} ({low}–{high})"


def _traces(paths: Sequence[AirPath], kind: Json, **axes: str) -> list[Json]:
    """Colour tells the height of arrival, and the dashes its time."""
    times = sorted({path.arrival for path in paths})
    heights = sorted({path.height_m for path in paths})
    traces, named = [], set()
    for path in paths:
        name = f"{path.arrival.day} {path.arrival:%b %H:%M}, {path.height_m:.0f} m"
        tint = colour(heights.index(path.height_m))
        whole = {key: np.array(path.points[source], float) for key, source in axes.items()}
        desert = {key: np.where(path.points["desert"], v, np.nan) for key, v in whole.items()}
        base = {"type": "scatter", "mode": "lines", "name": name, "legendgroup": name} | kind
        dash = _DASHES[times.index(path.arrival) % len(_DASHES)]
        wide = {
            "line": {"color": f"{tint}55", "width": 6},
            "showlegend": False,
            "hoverinfo": "skip",
        }
        thin = {
            "line": {"color": tint, "width": 1.5, "dash": dash},
            "showlegend": name not in named,
        }
        named.add(name)
        traces += [base | desert | wide, base | whole | thin]
    return traces


def _station_mark(held: Holdings) -> Json:
    station = held.station
    place = {"lat": [station.latitude], "lon": [station.longitude], "text": [station.name]}
    marker = {"color": "#1b2430", "size": 9}
    return {"type": "scattergeo", "mode": "markers", "marker": marker, "hoverinfo": "text"} | place
