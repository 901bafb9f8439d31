"""How a day's profiles were retrieved or why not, and the column values through the day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from processing.types.status import BORROWED_RATIOS, Status
from stations.charts.curtain import symbol_key, symbols
from stations.charts.figure import Figure, Json, axis, points, time_axis
from stations.charts.quantity import Quantity, class_name
from stations.charts.source import Series, Source, open_holding
from stations.charts.window import Window, moment

_EXPLANATIONS = {
    "RAMAN": "Extinction and backscatter were measured independently.",
    "CLOSED_ON_SOLAR_AOD": "The lidar ratio was fitted to the sun photometer's optical depth.",
    "CLOSED_ON_LUNAR_AOD": "The lidar ratio was fitted to the moon photometer's optical depth.",
    "CLOSED_ON_RAMAN_AOD": "The lidar ratio was fitted to a Raman lidar's optical depth.",
    "RECENT_LIDAR_RATIO": "No optical depth was measured, so a recent lidar ratio was used.",
    "ASSUMED_LIDAR_RATIO": "No optical depth was measured, so the lidar ratio is an assumption.",
    "NO_DATA": "Nothing, or too little, was measured.",
    "CLOUD": "Cloud left too few clear profiles, or too little air below it.",
    "FOG": "Fog stopped the beam.",
    "PRECIPITATION": "Rain or snow would be taken for aerosol.",
    "DIRTY_WINDOW": "The window let too little light through for the calibration to hold.",
    "DIVERGED": "The solution ran away: the calibration or the lidar ratio does not fit.",
    "NO_REFERENCE": "No range of clean air was found to start the solution from.",
    "WEAK_SIGNAL": "The signal was too weak against its noise.",
    "UNCALIBRATED": "The instrument has no approved calibration for this time.",
    "EXCLUDED": "The station excluded these profiles.",
    "CONTRADICTS_AOD": "No allowed lidar ratio gives the photometer's optical depth.",
}
_SAME_SPELL = 120_000


@dataclass(frozen=True)
class Spell:
    """Successive mean profiles that share a status. Times are ms since 1970."""

    start: int
    end: int
    status: Status

    @property
    def period(self) -> str:
        start, end = (moment(time + 30_000) for time in (self.start, self.end))
        return f"{start:%H:%M}–{'24:00' if end.date() > start.date() else f'{end:%H:%M}'}"

    @property
    def opening(self) -> datetime:
        """A time within its first mean profile."""
        return moment(self.start + 1000)

    @property
    def name(self) -> str:
        return class_name(self.status)

    @property
    def retrieved(self) -> bool:
        return self.status < Status.NO_DATA

    @property
    def tone(self) -> str:
        """The class of its badge."""
        return "" if not self.retrieved else "assumed" if self.status in BORROWED_RATIOS else "good"

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS.get(self.status.name, "")


def means(status: Source) -> list[Spell]:
    """Each mean profile of a day, with its status."""
    part, name = status.parts[0], status.quantity.name
    with open_holding(status.quantity, part.file) as arrays:
        rows = zip(*arrays.spans(name), arrays.values[name][:], strict=True)
        return [Spell(int(start), int(end), Status(code)) for start, end, code in rows]


def spells(status: Source) -> list[Spell]:
    found: list[Spell] = []
    for mean in means(status):
        if found and found[-1].status == mean.status and mean.start - found[-1].end < _SAME_SPELL:
            found[-1] = replace(found[-1], end=mean.end)
        else:
            found.append(mean)
    return found


def through_the_day(title: str, sources: Sequence[Source], window: Window, csv_url: str) -> Figure:
    """A column value at each wavelength, with its error bars."""
    found = [(source.quantity, source.series(window)) for source in sources]
    data = [_column_points(quantity, series) for quantity, series in found]
    layout = {
        "xaxis": time_axis(window.start, window.end),
        "yaxis": axis(sources[0].quantity.units or "Optical depth", rangemode="tozero"),
        "showlegend": True,
    }
    key = symbol_key(name for _, series in found for name in series.quality)
    caption = f"Bars are one standard deviation. {key}"
    return Figure(labelled(title, sources), data, layout, "short", caption, csv_url)


def _column_points(quantity: Quantity, series: Series) -> Json:
    if quantity.name.startswith("photometer_"):
        trace = series_points(f"Photometer, {quantity.wavelength_nm} nm", series, "#333333")
        return trace | {"marker": {"color": "#333333", "size": 9, "symbol": "x-thin-open"}}
    return series_points(f"{quantity.wavelength_nm} nm", series, quantity.tint)


def series_points(name: str, series: Series, tint: str, scale: float = 1.0) -> Json:
    """The trace of a series with one layer."""
    time, factor = series.time.astype("datetime64[ms]"), np.float32(scale)
    errors = series.errors[:, 0] * factor if np.isfinite(series.errors).any() else None
    trace = points(name, time, series.values[:, 0] * factor, tint, error=errors)
    trace["marker"]["symbol"] = symbols(series.quality)
    return trace | {"hovertemplate": "%{y:.3~g} at %{x|%H:%M}"}


def labelled(title: str, sources: Iterable[Source]) -> str:
    """A title with the caveats that hold for the whole of its data."""
    labels = dict.fromkeys(word for s in sources for word in s.labels if word != "assumed")
    return f"{title} ({', '.join(labels)})" if labels else title
