"""The traces and layouts that show a statistic's table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from processing.statistics.moments import Columns
from processing.statistics.records import BIN_HEIGHTS_M, LEVEL_EDGES_M, LEVELS_M
from processing.types import Floats
from stations.charts.figure import COLOURS, Json, axis, band, line
from stations.charts.quantity import with_units
from stations.statistics.selection import Selection

Drawing = tuple[list[Json], Json]
Draw = Callable[[Columns, Selection], Drawing]

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
HEIGHT_AXIS = axis("Height (km)", rangemode="tozero")
FEW_VALUES = 10
NO_DATA = {"plot_bgcolor": "#e6e9ed"}
GROUPS = {
    "all": ("All", COLOURS[0]),
    "DJF": ("Dec–Feb", "#0072b2"),
    "MAM": ("Mar–May", "#009e73"),
    "JJA": ("Jun–Aug", "#d55e00"),
    "SON": ("Sep–Nov", "#8d4fa8"),
    "dust": ("Dust", "#d55e00"),
    "mixed": ("Mixed", "#b8860b"),
    "dust_mixture": ("Dust mixture", "#b8860b"),
    "non_dust": ("Non-dust", "#0072b2"),
    "high_cloud": ("High cloud", "#8d4fa8"),
    "undetermined": ("Undetermined", "#6b7583"),
}
_DIVERGING = [
    [0, "#2166ac"],
    [0.25, "#92c5de"],
    [0.5, "#ffffff"],
    [0.75, "#f4a582"],
    [1, "#b2182b"],
]
_MOST_BANDS = {True: 4, False: 2}
"""By whether they are upright: profiles overlap less than cycles do."""


@dataclass(frozen=True)
class Shown:
    """A quantity as an axis shows it: its SI value times `factor`, in `units`."""

    name: str
    units: str = ""
    factor: float = 1.0

    @property
    def label(self) -> str:
        return with_units(self.name, self.units)


def name_of(group: str, selection: Selection) -> str:
    return selection.titles.get(f"{selection.by}:{group}") or GROUPS.get(group, (group,))[0]


def each_group(table: Columns, selection: Selection) -> Iterator[tuple[str, str, Columns]]:
    """The name, colour and rows of each. A station keeps its colour from chart to chart."""
    places = [key for key in selection.titles if key.startswith(f"{selection.by}:")]
    tints = dict(zip(places, cycle(COLOURS)))
    for group in dict.fromkeys(table["group"]):
        rows = {name: column[table["group"] == group] for name, column in table.items()}
        tint = tints.get(f"{selection.by}:{group}") or GROUPS[group][1]
        yield name_of(group, selection), tint, rows


def spread_over(grid: Floats, at: Floats, values: Floats) -> Floats:
    """The values on the whole grid, so that what is missing shows as a gap."""
    full = np.full(len(grid), np.nan, np.float32)
    full[np.searchsorted(grid, at)] = values
    return full


def profile(shown: Shown, heights: Floats = LEVELS_M) -> Draw:
    def draw(table: Columns, selection: Selection) -> Drawing:
        grid = heights[heights <= table["height"].max()]
        curves = _curves(table, selection, shown, "height", grid, grid / 1000, upright=True)
        return curves, {"xaxis": axis(shown.label, rangemode="tozero"), "yaxis": HEIGHT_AXIS}

    return draw


def over_the(clock: str, shown: Shown) -> Draw:
    """A seasonal or a daily cycle."""

    def draw(table: Columns, selection: Selection) -> Drawing:
        steps, middles, across = _clock(clock, selection)
        curves = _curves(table, selection, shown, clock, steps, middles, upright=False)
        return curves, {"xaxis": across, "yaxis": axis(shown.label, rangemode="tozero")}

    return draw


def curtain(clock: str, column: str, shown: Shown) -> Draw:
    """A column of the table against month or hour and height."""

    def draw(table: Columns, selection: Selection) -> Drawing:
        steps, middles, across = _clock(clock, selection)
        cells = np.searchsorted(LEVELS_M, table["height"]), np.searchsorted(steps, table[clock])
        z, n = (np.full((cells[0].max() + 1, steps.size), np.nan, np.float32) for _ in "zn")
        z[cells], n[cells] = table[column] * shown.factor, table["n"]
        reach = float(np.nanpercentile(np.abs(z), 99)) or 1.0
        signed = {"colorscale": _DIVERGING, "zmin": -reach} if column == "departure" else {}
        hover = "%{z:.3g}, n = %{customdata}<extra></extra>"
        edges = LEVEL_EDGES_M[: len(z) + 1] / 1000
        trace = heatmap(
            middles, edges, z, shown.label, zmax=reach, customdata=n, hovertemplate=hover
        )
        plain = {"showgrid": False}
        return [trace | signed], {"xaxis": across | plain, "yaxis": HEIGHT_AXIS | plain, **NO_DATA}

    return draw


def heatmap(x: object, y: object, z: Floats, label: str, **options: object) -> Json:
    bar = {"title": {"text": label, "side": "right"}, "thickness": 12, "outlinewidth": 0}
    style = {"colorscale": "Viridis", "zmin": 0, "colorbar": bar, "hoverongaps": False}
    return {"type": "heatmap", "x": x, "y": y, "z": z} | style | options


def steps_of(rows: Columns, name: str, tint: str, factor: float = 1, dashed: bool = False) -> Json:
    """The outline of a histogram, which falls to zero where it has no bin."""
    width, first = rows["high"][0] - rows["low"][0], rows["low"].min()
    index = np.rint((rows["low"] - first) / width).astype(int) + 1
    share = np.zeros(index.max() + 2)
    share[index] = 100 * rows["share"]
    edges = (first + width * np.arange(-1, share.size)) * factor
    x, y = np.repeat(edges, 2)[2:-2].astype("f4"), np.repeat(share, 2)[1:-1].astype("f4")
    fill = {} if dashed else {"fill": "tozeroy", "fillcolor": f"{tint}22"}
    return line(f"{name} (n = {rows['n'].sum():,})", x, y, tint, dashed=dashed, **fill)


def histogram(shown: Shown) -> Draw:
    def draw(table: Columns, selection: Selection) -> Drawing:
        sources = table.get("source", np.full(len(table["n"]), "lidar"))
        data = [
            steps_of(rows, name + sky_name(source), tint, shown.factor, dashed=source != "lidar")
            for source in dict.fromkeys(sources)
            for name, tint, rows in each_group(
                {k: c[sources == source] for k, c in table.items()}, selection
            )
        ]
        share = axis("Share of the hours (%)", rangemode="tozero")
        across = axis(shown.label, range=[0, 1.3 * table["high"].max() * shown.factor])
        return data, {"xaxis": across, "yaxis": share, "showlegend": True}

    return draw


def sky_name(source: str) -> str:
    return "" if source == "lidar" else f", AERONET {source.rpartition('_')[2]} nm"


def cloud_share(table: Columns, selection: Selection) -> Drawing:
    steps, middles, across = _clock("month", selection)
    data = [
        line(
            name,
            middles,
            spread_over(steps, rows["month"], 100 * rows["share"]),
            tint,
            mode="lines+markers",
        )
        for name, tint, rows in each_group(table, selection)
    ]
    return data, {
        "xaxis": across,
        "yaxis": axis("Share of the optical depth (%)", rangemode="tozero"),
    }


def occurrence(table: Columns, selection: Selection) -> Drawing:
    heights = BIN_HEIGHTS_M[
        (table["height"].min() <= BIN_HEIGHTS_M) & (table["height"].max() + 250 >= BIN_HEIGHTS_M)
    ]
    data = [
        line(
            name,
            np.nan_to_num(spread_over(heights, rows["height"], 100 * rows["share"])),
            heights / 1000,
            tint,
        )
        for name, tint, rows in each_group(table, selection)
    ]
    across = axis("Share of the hours (%)", rangemode="tozero")
    return data, {"xaxis": across, "yaxis": HEIGHT_AXIS, "showlegend": True}


def _clock(clock: str, selection: Selection) -> tuple[Floats, Floats, Json]:
    """The values of the table's column, where each is drawn, and the axis."""
    if clock == "month":
        months = np.arange(1.0, 13)
        return months, months, axis("Month", range=[0.5, 12.5], tickvals=months, ticktext=MONTHS)
    name = "Hour (UTC)" if selection.asked["clock"] == "utc" else "Hour (local solar time)"
    return np.arange(24.0), np.arange(24) + 0.5, axis(name, range=[0, 24], dtick=3)


def _hollow_if_few(counts: Floats) -> Json:
    return {"size": 6, "symbol": ["circle" if n >= FEW_VALUES else "circle-open" for n in counts]}


def _curves(
    table: Columns,
    selection: Selection,
    shown: Shown,
    key: str,
    grid: Floats,
    along: Floats,
    upright: bool,
) -> list[Json]:
    """Each group's median and mean and, if they are few, the band between its quartiles."""
    groups, bands, curves = list(each_group(table, selection)), [], []
    for name, tint, rows in groups:
        median, mean, low, high = (
            spread_over(grid, rows[key], rows[column] * shown.factor)
            for column in ("median", "mean", "lower_quartile", "upper_quartile")
        )
        shared: Json = {"legendgroup": name, "customdata": spread_over(grid, rows[key], rows["n"])}
        value = "%{x:.3g} at %{y} km" if upright else "%{y:.3g}"
        for values, what in ((median, "Median"), (mean, "Mean")):
            x, y = (values, along) if upright else (along, values)
            hover = f"{what} {value}, n = %{{customdata}}" + "<extra></extra>" * (len(groups) == 1)
            curves.append(line(name, x, y, tint, hovertemplate=hover, **shared))
        curves[-2] |= {
            "mode": "lines+markers",
            "marker": {"size": 3} if upright else _hollow_if_few(shared["customdata"]),
            "showlegend": name != "All",
        }
        curves[-1] |= {"line": {"color": tint, "width": 1.2, "dash": "dot"}, "showlegend": False}
        bands.append(band(along, low, high, tint, upright=upright, legendgroup=name))
    return (bands if len(groups) <= _MOST_BANDS[upright] else []) + curves
