"""A statistic as the page shows it: a figure or a table, with its sample size and its labels."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from stations.charts.figure import Figure
from stations.statistics import densities, plots
from stations.statistics.answers import Answer
from stations.statistics.catalogue import Statistic
from stations.statistics.selection import Selection

_Row = dict[str, Any]
_MODES = {
    "depolarization-histogram": densities.mode_curves,
    "depolarization-angstrom": densities.mode_outlines,
}
_SHORT_LEGEND = 6


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its heading."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str
    csv_url: str
    labels: Sequence[str]


def section(
    statistic: Statistic, answers: dict[str, Answer], selection: Selection, csv_url: str
) -> Figure | Table:
    answer = answers[statistic.name]
    caption = " ".join(filter(None, (_size(answer), statistic.about, answer.remark)))
    title = statistic.title_of(answer)
    if statistic.draw is None:
        rows = [dict(zip(answer.table, row, strict=True)) for row in answer.rows()]
        header, *body = _TABLES[statistic.name](rows, selection)
        return Table(title, header, body, caption, csv_url, answer.labels)
    data, layout = statistic.draw(answer.table, selection)
    if statistic.name in _MODES and answers["modes"].table:
        data += _MODES[statistic.name](answers["modes"].table)
    caption += " Shading spans the quartiles." * (data[0].get("fill") == "toself")
    named = sum(bool(trace.get("name") and trace.get("showlegend", True)) for trace in data)
    tall = layout["yaxis"] is plots.HEIGHT_AXIS or named > _SHORT_LEGEND
    return Figure(
        title, data, layout, "tall" if tall else "normal", caption, csv_url, answer.labels
    )


def _size(answer: Answer) -> str:
    size = f"n = {answer.n:,} {answer.counted}"
    if answer.counted != "instrument-days":
        size += f" from {answer.days:,} instrument-day{'s' * (answer.days != 1)}"
    if answer.share_of_days < 1:
        size += f", a random {answer.share_of_days * 100:.2g} % of those chosen"
    return f"{size}."


def _number(value: float, digits: int) -> str:
    return f"{value:.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"


def _stations(rows: list[_Row], selection: Selection) -> Iterator[Sequence[str]]:
    columns = (
        ("AOD at 910 nm", "photometer_aod", 1, 3),
        ("Ångström exponent", "angstrom", 1, 2),
        ("Dusty hours (%)", "dust_share", 100, 0),
        ("Boundary layer (m)", "boundary_layer_height", 1, 0),
    )
    yield ["Station", *(cell for title, *_ in columns for cell in (title, "Hours"))]
    for row in rows:
        cells = (
            cell
            for _, name, factor, digits in columns
            for cell in (_number(row[name] * factor, digits), f"{row[f'{name}_n']:,}")
        )
        yield [selection.titles[f"station:{row['group']}"], *cells]


def _seasons(rows: list[_Row], selection: Selection) -> Iterator[Sequence[str]]:
    seasons = ("DJF", "MAM", "JJA", "SON", "all")
    yield ["Of", *(plots.GROUPS[season][0] for season in seasons)]
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        cell = f"{_number(row['mean'], 1)} ± {_number(row['sd'], 1)}".removesuffix(" ± –")
        lines.setdefault((row["source"], row["group"]), {})[row["season"]] = (
            f"{cell}\nn = {row['n']:,}"
        )
    for (source, group), cells in lines.items():
        name = plots.name_of(group, selection) + plots.sky_name(source)
        yield [name, *(cells.get(season, "–") for season in seasons)]


def _modes(rows: list[_Row], _: Selection) -> Iterator[Sequence[str]]:
    yield ["Mode", "Share (%)", "Depolarisation (±1σ)", "Ångström exponent"]
    for row in rows:
        delta, width = row["depolarization"], math.exp(row["depolarization_log_width"])
        exponent = f"{_number(row['angstrom'], 2)} ± {_number(row['angstrom_width'], 2)}"
        yield [
            plots.GROUPS[row["group"]][0],
            _number(100 * row["share"], 0),
            f"{delta:.3f} ({delta / width:.3f}–{delta * width:.3f})",
            exponent.removesuffix(" ± –"),
        ]


_TABLES: dict[str, Callable[[list[_Row], Selection], Iterator[Sequence[str]]]] = {
    "stations": _stations,
    "lidar-ratio-seasons": _seasons,
    "modes": _modes,
}
