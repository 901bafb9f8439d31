"""Drawings of counts in cells: calendars, and joint histograms with class limits and modes."""

from datetime import date, timedelta
from statistics import NormalDist

import numpy as np

from processing.classify.column import dust_limit, non_dust_limit
from processing.statistics.moments import Columns
from processing.types import Floats
from stations.charts.figure import Json, axis, colour, line
from stations.statistics.plots import (
    GROUPS,
    HEIGHT_AXIS,
    MONTHS,
    NO_DATA,
    Drawing,
    heatmap,
    steps_of,
)
from stations.statistics.selection import Selection

_MOST_CELLS = 100
_BLUES = [[0, "#8fc1e3"], [0.5, "#4b90bf"], [1, "#124a72"]]
_GREYS = [[0, "#c5ced8"], [0.5, "#66778a"], [1, "#10161e"]]
_AXES = {
    "aod": (axis("AOD at 910 nm", rangemode="tozero"), 0.01, 1.0),
    "depolarization": (axis("Particle depolarisation ratio"), 0.01, 1.0),
    "angstrom": (axis("Backscatter Ångström exponent"), 0.05, 1.0),
    "height": (HEIGHT_AXIS, 250.0, 1e-3),
}
"""For a column of a joint histogram: its axis, the width of its cells, and the axis' factor."""


def calendar(table: Columns, selection: Selection) -> Drawing:
    """One instrument's years or months, several instruments' days, or the count of many."""
    groups, days = list(dict.fromkeys(table["group"])), list(table["date"])
    if groups == ["all"]:
        span = _span(days)
        counts = dict(zip(days, table["n"], strict=True))
        trace = line(
            "Instruments", span, [counts.get(d, 0) for d in span], colour(0), fill="tozeroy"
        )
        return [trace], {
            "xaxis": {"type": "date"},
            "yaxis": axis("Instruments with data", rangemode="tozero"),
        }
    if len(groups) > 1:
        return _side_by_side(table, selection)
    first = days[0]
    if days[-1] - first < timedelta(366):
        cells = [((d.year - first.year) * 12 + d.month - first.month, d.day - 1) for d in days]
        months = (
            divmod(first.year * 12 + first.month - 1 + row, 12) for row in range(cells[-1][0] + 1)
        )
        names = [f"{MONTHS[month]} {year}" for year, month in months]
        return _calendar(table, cells, list(range(1, 32)), names, axis("Day of the month"), xgap=2)
    leap = _span([date(2000, 1, 1), date(2000, 12, 31)])
    cells = [(d.year - first.year, (d.replace(year=2000) - leap[0]).days) for d in days]
    years = [str(year) for year in range(first.year, days[-1].year + 1)]
    return _calendar(
        table,
        cells,
        leap,
        years,
        {
            "type": "date",
            "tickformat": "%b",
            "hoverformat": "%-d %b",
            "dtick": "M1",
            "tickformatstops": [],
        },
    )


def joint(table: Columns, _: Selection) -> Drawing:
    """The first two columns are the axes."""
    names = list(table)[:2]
    steps = [
        np.rint((table[name] - table[name].min()) / _AXES[name][1]).astype(int) for name in names
    ]
    x, y = (
        (table[name].min() + _AXES[name][1] * np.arange(-0.5, step.max() + 1)) * _AXES[name][2]
        for name, step in zip(names, steps, strict=True)
    )
    z = np.full((y.size - 1, x.size - 1), np.nan, np.float32)
    z[steps[1], steps[0]] = table["n"]
    counted = "Hours" if "aod" in table else "Bins"
    top = max(float(np.percentile(table["n"], 99)), 2)
    hover = "%{x:.3g}, %{y:.3g}: n = %{z}<extra></extra>"
    trace = heatmap(
        x.round(6), y.round(6), z, counted, colorscale=_GREYS, zmax=top, hovertemplate=hover
    )
    return [trace], {"xaxis": _AXES[names[0]][0], "yaxis": _AXES[names[1]][0], "showlegend": True}


def with_class_limits(table: Columns, selection: Selection) -> Drawing:
    data, layout = joint(table, selection)
    widest = max(float(table["aod"].max()) * 1.1, 0.4)
    aod = np.linspace(0, widest, 200).astype("f4")
    data.append(line("Non-dust above", aod, non_dust_limit(aod), GROUPS["non_dust"][1]))
    data.append(line("Dust below", aod, dust_limit(aod), GROUPS["dust"][1]))
    reach = [min(table["angstrom"].min(), 0) - 0.1, max(table["angstrom"].max(), 1.9) + 0.1]
    exponent = axis("Ångström exponent, 440–870 nm", range=reach)
    return data, layout | {"xaxis": layout["xaxis"] | {"range": [0, widest]}, "yaxis": exponent}


def depolarization(table: Columns, _: Selection) -> Drawing:
    share = axis("Share of the bins (%)", rangemode="tozero")
    layout = {"xaxis": _AXES["depolarization"][0], "yaxis": share, "showlegend": True}
    return [steps_of(table, "Aerosol", GROUPS["undetermined"][1])], layout


def mode_curves(modes: Columns) -> list[Json]:
    """The per cent of the bins that each log-normal mode puts within a step of the histogram."""
    delta, curves = np.linspace(0.002, 0.45, 225), []
    half = _AXES["depolarization"][1] / 2
    edges = np.log(np.maximum([delta - half, delta + half], 1e-9))
    for group, share, middle, width, *_ in zip(*modes.values(), strict=True):
        below = np.vectorize(NormalDist(np.log(middle), width).cdf)(edges)
        curves.append(_mode(group, delta, 100 * share * (below[1] - below[0])))
    return curves


def mode_outlines(modes: Columns) -> list[Json]:
    """Each mode's outline at one standard deviation."""
    turn = np.linspace(0, 2 * np.pi, 61)
    return [
        _mode(group, delta * np.exp(width * np.cos(turn)), gamma + spread * np.sin(turn))
        for group, _, delta, width, gamma, spread in zip(*modes.values(), strict=True)
        if np.isfinite(gamma)
    ]


def _mode(group: str, x: Floats, y: Floats) -> Json:
    name, tint = GROUPS[group]
    return line(f"{name} mode", x.astype("f4"), y.astype("f4"), tint, hoverinfo="name")


def _span(days: list[date]) -> list[date]:
    return [days[0] + timedelta(step) for step in range((days[-1] - days[0]).days + 1)]


def _side_by_side(table: Columns, selection: Selection) -> Drawing:
    """A row for each instrument. Over a long span a cell holds several days, or a phone's screen
    would have no pixel for it."""
    present = set(table["group"])
    slugs = [source.slug for source in selection.sources if source.slug in present]
    first = table["date"][0]
    offsets = np.array([(day - first).days for day in table["date"]])
    step = int(offsets.max()) // _MOST_CELLS + 1
    edges = np.append(np.arange(0, offsets.max() + 1, step), offsets.max() + 1)
    sums = np.zeros((len(slugs), edges.size - 1))
    np.add.at(sums, ([slugs.index(g) for g in table["group"]], offsets // step), table["coverage"])
    names = [selection.titles[f"instrument:{slug}"].replace(" · ", "\n") for slug in slugs]
    days = [first + timedelta(int(edge)) for edge in edges]
    means = np.where(sums > 0, sums / np.diff(edges), np.nan)
    when = "%{x|%-d %b %Y}" if step == 1 else f"{step} days around %{{x|%-d %b %Y}}"
    return _coverage(means, days, names, {"type": "date"}, when=when)


def _calendar(
    table: Columns,
    cells: list[tuple[int, int]],
    x: list[date] | list[int],
    rows: list[str],
    across: Json,
    xgap: int = 0,
) -> Drawing:
    shares = np.full((len(rows), len(x)), np.nan)
    shares[tuple(np.array(cells).T)] = table["coverage"]
    return _coverage(shares, x, rows, across, xgap)


def _coverage(
    shares: Floats,
    x: list[date] | list[int],
    rows: list[str],
    across: Json,
    xgap: int = 0,
    when: str = "%{x}",
) -> Drawing:
    z = np.ceil(100 * shares.round(6)).astype(np.float32)
    style = {"colorscale": _BLUES, "zmax": 100, "xgap": xgap, "ygap": 2}
    hover = f"{when}: %{{z}} %<extra></extra>"
    trace = heatmap(x, np.arange(len(rows)), z, "Coverage (%)", hovertemplate=hover, **style)
    down = {
        "tickvals": range(len(rows)),
        "ticktext": rows,
        "autorange": "reversed",
        "zeroline": False,
    }
    plain = {"showgrid": False}
    return [trace], {"xaxis": across | plain, "yaxis": down | plain, **NO_DATA}
