"""A case study's curtains and profiles, drawn on the server from the versions that it names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.types.classes import DustEvidence
from processing.types.status import BORROWED_RATIOS, Status
from stations.charts.curtain import faint_name, resolution, scale_of
from stations.charts.figure import Figure, Json, axis, colour, points, time_axis
from stations.charts.profiles import Column, Curve, period, profiles_figure
from stations.charts.quantity import Quantity, typeset_units
from stations.charts.retrieval import labelled
from stations.charts.sheet import HOUR, Sheet, fewer_edges, regridded
from stations.charts.source import Profile, Source
from stations.charts.window import Window, instant, moment
from stations.views.events.holdings import Holdings, Record
from stations.views.public.optical import optical_panel

_COLUMNS, _ROWS = 300, 90
_SIGNALS = (r"signal\.attenuated_backscatter_\d+", r"signal\.range_corrected_signal_\d+")
_STATUS = Quantity("optical", "status")
_SHADING = "Shading is one standard deviation."
_NEAR = 6 * HOUR


def signal_figures(held: Holdings) -> list[Figure]:
    """The whole period as the steadiest instrument saw it, and profiles through the event."""
    signals = ((r, s) for r in held.records for pattern in _SIGNALS for s in r.sources(pattern))
    if (chosen := max(signals, key=lambda pair: len(pair[1].parts), default=None)) is None:
        return []
    record, source = chosen
    curves = _profiles(held, record)
    curtain = _curtain(f"{source.quantity.title}, {record.instrument}", source, held.window)
    if curtain is None:
        return []
    curtain.layout["shapes"] = [shape for curve in curves for shape in _mark(curve)]
    edges = _dust_edges(record, held.window)
    notes = " Triangles are the base and top of the dust." * bool(edges)
    notes += " Lines are the times of the profiles." * bool(curves)
    curtain = replace(curtain, data=[*curtain.data, *edges], caption=curtain.caption + notes)
    if not curves:
        return [curtain]
    title = labelled(f"Profiles through the event, {record.instrument}", [source])
    column = Column(curves[0].quantity.title, curves)
    profiles = profiles_figure(title, [column], 0, held.window.top, caption=_SHADING)
    return [curtain, replace(profiles, size="normal")]


def optical_figure(held: Holdings) -> Figure | None:
    """Of the event's best-retrieved means, the one nearest to its peak."""
    window, event = held.window, held.event
    if event and (first := instant(event.start)) <= held.peak < (last := instant(event.end)):
        window = Window(max(first, window.first), min(last, window.last))
    means = [
        (code, -len(record.quantities), abs(time - held.peak), time, number)
        for number, record in enumerate(held.records)
        for time, code in zip(*(part.tolist() for part in _retrieved(record, window)), strict=True)
    ]
    if not means:
        return None
    code, _, _, time, number = min(means)
    record = held.records[number]
    title = f"{record.instrument}, {moment(time):%Y-%m-%d %H:%M} UTC"
    if not (day := record.day_at(time)) or not (figure := optical_panel(day, time, title)):
        return None
    caption = "The lidar ratio was not measured at this time. " * (code in BORROWED_RATIOS)
    shown = [trace for trace in figure.data if trace.get("visible") != "legendonly"]
    return replace(figure, data=shown, caption=caption + _SHADING)


def mass_figure(held: Holdings) -> Figure | None:
    """Dust mass concentration, by the instrument that has the most days of it."""
    found = held.sources(r"types\.dust_mass_concentration")
    if not found:
        return None
    record, source = max(found, key=lambda pair: len(pair[1].parts))
    title = f"{source.quantity.title}, {record.instrument}"
    return _curtain(title, source, held.window, 1e9, "µg m⁻³")


def _curtain(
    title: str, source: Source, window: Window, factor: float = 1, units: str = ""
) -> Figure | None:
    """On a logarithmic colour scale."""
    if (sheet := source.sheet(window, _COLUMNS)) is None:
        return None
    step = max(window.step(_COLUMNS), int(np.median(sheet.end - sheet.start)))
    sheet, scale = regridded(sheet, step, fewer_edges(sheet.edges, _ROWS)), scale_of(source)
    if not sheet.values.size:
        return None
    low, high = np.log10(
        [factor * (scale.low if scale.log else scale.high / 300), factor * scale.high]
    )
    high = min(high, low + 2) if source.quantity.kind == "signal" else high  # suits aerosol
    decades = np.arange(np.ceil(low - 1e-6), high + 1e-6)
    bar = {
        "title": {"text": units or source.quantity.units, "side": "right"},
        "tickvals": decades,
        "ticktext": [_power_of_ten(round(decade)) for decade in decades],
        "thickness": 12,
        "outlinewidth": 0,
    }
    cells = {"type": "heatmap", "zmin": low, "zmax": high, "colorbar": bar, "hoverinfo": "skip"}
    cells |= {"colorscale": "Viridis", **_cells(sheet, step, factor, low)}
    layout = {
        "xaxis": time_axis(window.start, window.end, showgrid=False, nticks=6),
        "yaxis": axis("Height (km)", range=[0, window.top / 1000], showgrid=False),
        "plot_bgcolor": "#c9cdd2",
        "showlegend": False,
    }
    caption = f"Cells of {resolution(sheet)}. Grey: no data, or {faint_name(source).lower()}."
    return Figure(labelled(title, [source]), [cells], layout, caption=caption)


def _power_of_ten(exponent: int) -> str:
    return str(10**exponent) if 0 <= exponent < 4 else f"10{typeset_units(str(exponent))}"


def _cells(sheet: Sheet, step: int, factor: float, low: float) -> Json:
    """Logarithms on an even grid of times, so that a gap stays a gap."""
    column = (sheet.start - sheet.start[0]) // step
    grid = np.full((column[-1] + 1, sheet.values.shape[1]), np.nan)
    grid[column] = np.log10(np.maximum(sheet.values.astype(float) * factor, 10**low)).round(2)
    edges = (sheet.start[0] + step * np.arange(len(grid) + 1)).astype("datetime64[ms]")
    return {"x": edges, "y": (sheet.edges / 1000).round(3), "z": grid.T}


def _dust_edges(record: Record, window: Window) -> list[Json]:
    """Only where the layer was shown to be dust."""
    evidence = record.source(Quantity("types", "dust_evidence")).series(window)
    dusty = evidence.time[evidence.values[:, 0] >= DustEvidence.PHOTOMETER]
    traces = []
    for edge, symbol in (("base", "triangle-up"), ("top", "triangle-down")):
        series = record.source(Quantity("types", f"dust_layer_{edge}")).series(window)
        series = series.take(np.isin(series.time, dusty))
        time, km = series.time.astype("datetime64[ms]"), series.values[:, 0] / 1000
        trace = points(f"Dust {edge}", time, km, "#ffffff", hovertemplate="%{y:.2f} km")
        trace["marker"] |= {"symbol": symbol, "size": 5}
        traces += [trace] * bool(time.size)
    return traces


def _retrieved(record: Record, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The time and the status of each mean that has numbers."""
    status = record.source(_STATUS).series(window)
    status = status.take(status.values[:, 0] < Status.NO_DATA)
    return status.time, status.values[:, 0]


def _profiles(held: Holdings, record: Record) -> list[Curve]:
    times, _ = _retrieved(record, held.window)
    source = next(iter(record.sources(r"optical\.backscatter_\d+")), None)
    if source is None or not times.size:
        return []
    nearest = ((int(times[np.abs(times - at).argmin()]), at) for at in _moments(held))
    chosen = sorted({time for time, at in nearest if abs(time - at) <= _NEAR})
    found = [profile for time in chosen if (profile := source.profile(time))]
    cut = (_below(profile, held.window.top) for profile in found)
    return [Curve(source.quantity, p, period(p), colour(i)) for i, p in enumerate(cut)]


def _below(profile: Profile, top_m: float) -> Profile:
    """At most a few hundred of its gates, which is all that the plot can show."""
    count = int(np.searchsorted(profile.height, top_m))
    gates = slice(0, count, count // 300 + 1)
    names = ("height", "values", "errors", "faint")
    return replace(profile, **{name: getattr(profile, name)[gates] for name in names})


def _moments(held: Holdings) -> Sequence[int]:
    """Before the dust, on its arrival, at its peak and as it leaves."""
    window, event = held.window, held.event
    if event is None:
        return [window.first + window.span * eighth // 8 for eighth in (1, 3, 5, 7)]
    first, last = instant(event.start), instant(event.end)
    return [first - 3 * HOUR, first + (last - first) // 8, held.peak, last - (last - first) // 8]


def _mark(curve: Curve) -> list[Json]:
    time = moment((curve.profile.start + curve.profile.end) / 2)
    line = {"type": "line", "x0": time, "x1": time, "yref": "paper", "y0": 0, "y1": 1}
    return [line | {"line": {"color": c, "width": w}} for c, w in (("#fff", 3), (curve.tint, 1.5))]
