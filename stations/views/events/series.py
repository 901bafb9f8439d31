"""A case study's figures of values against time."""

from collections.abc import Sequence
from dataclasses import replace

from stations.charts.curtain import symbol_key
from stations.charts.figure import Figure, Json, axis, colour, time_axis
from stations.charts.retrieval import labelled, series_points
from stations.charts.source import Source
from stations.views.events.holdings import Holdings

_HOVER = "%{y:.3~g} on %{x|%-d %b, %H:%M}"
_SHADE = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}


def column_figures(held: Holdings) -> list[Figure]:
    """Optical depth, Ångström exponent and lidar ratio, as far as the station measures them."""
    depths = [*_photometer(held, "aod_910"), *_lidars(held, r"optical\.aod_\d+")]
    ratios = [
        *_lidars(held, r"optical\.column_lidar_ratio_\d+"),
        *_photometer(held, r"lidar_ratio_\d+"),
    ]
    figures = (
        _figure(held, "Aerosol optical depth", "Optical depth", depths),
        _figure(
            held, "Ångström exponent, 440 to 870 nm", "Exponent", _photometer(held, "angstrom")
        ),
        _figure(held, "Column lidar ratio", "Lidar ratio (sr)", ratios),
    )
    return [figure for figure in figures if figure]


def load_figure(held: Holdings) -> Figure | None:
    """The mass of dust over each square metre."""
    loads = _lidars(held, r"types\.dust_load")
    return _figure(held, "Dust in the column", "Mass (g m⁻²)", loads, 1000)


def _photometer(held: Holdings, pattern: str) -> list[tuple[str, Source]]:
    """Every instrument's types product repeats the photometer, so the first is enough."""
    found = held.sources(rf"types\.photometer_{pattern}")
    return [(_name("Photometer", s), s) for record, s in found if record is found[0][0]]


def _lidars(held: Holdings, pattern: str) -> list[tuple[str, Source]]:
    return [(_name(str(record.instrument), s), s) for record, s in held.sources(pattern)]


def _name(who: str, source: Source) -> str:
    nm = source.quantity.wavelength_nm
    return f"{who}, {nm} nm" if nm else who


def _figure(
    held: Holdings, title: str, label: str, named: Sequence[tuple[str, Source]], scale: float = 1
) -> Figure | None:
    found = [(name, series) for name, s in named if len((series := s.series(held.window)).time)]
    if not found:
        return None
    data: list[Json] = [
        series_points(name, series, colour(index), scale) | {"hovertemplate": _HOVER}
        for index, (name, series) in enumerate(found)
    ]
    for trace in data:
        trace["marker"]["size"] = 5
        if "error_y" in trace:
            trace["error_y"]["color"] += "55"
    layout = {
        "xaxis": time_axis(held.window.start, held.window.end),
        "yaxis": axis(label, rangemode="tozero"),
        "shapes": _events(held),
        "showlegend": True,
    }
    notes = [
        "The event is shaded." * bool(layout["shapes"]),
        "Bars are one standard deviation." * any("error_y" in trace for trace in data),
        symbol_key(name for _, series in found for name in series.quality),
    ]
    title = labelled(title, (source for _, source in named))
    figure = Figure(title, data, layout, "short", " ".join(filter(None, notes)))
    # The legend takes its room from the plot.
    return figure if len(data) < 3 else replace(figure, size="tall" if len(data) > 5 else "normal")


def _events(held: Holdings) -> list[Json]:
    return [_SHADE | {"x0": e.start, "x1": e.end, "fillcolor": "#fbeedd"} for e in held.events]
