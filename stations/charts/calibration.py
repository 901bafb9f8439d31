"""Calibrations against their history and the cases on which they rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median

import numpy as np
from django.urls import reverse

from stations.charts.figure import Figure, Json, axis, band, colour, line, points
from stations.charts.health import (
    BESIDE_CALIBRATIONS,
    GREY,
    Housekeeping,
    Row,
    Span,
    health_rows,
    housekeeping,
    stacked,
)
from stations.charts.shelf import Shelf, on_days_of
from stations.models import (
    Calibration,
    CalibrationAttempt,
    CalibrationStatus,
    Health,
    Instrument,
    LogbookEntry,
)
from stations.models.access import Visitor
from stations.models.calibrations import CalibrationAttemptQuerySet, kind_choices

_MOST_CASES = 1500
_THIS = colour(1)
_TINTS: dict[str, str] = {
    CalibrationStatus.APPROVED: colour(0),
    CalibrationStatus.PROPOSED: colour(4),
    CalibrationStatus.SUPERSEDED: GREY,
    CalibrationStatus.REJECTED: colour(6),
}
_CAPTION = (
    "Bands are one standard deviation, and dotted lines entries of the logbook. "
    "Click a case to see it."
)
_Case = tuple[datetime, float]


@dataclass(frozen=True)
class Dossier:
    """What one visitor may see of an instrument within a span."""

    instrument: Instrument
    visitor: Visitor
    span: Span
    shared: Shelf | None = None
    """Where a page shows several instruments, the shelf that holds them all."""

    @cached_property
    def shelf(self) -> Shelf:
        return self.shared or Shelf(self.visitor, {self.instrument.pk: self.span})

    @property
    def logbook(self) -> list[LogbookEntry]:
        return self.shelf.logbooks[self.instrument.pk]

    @cached_property
    def health(self) -> Housekeeping:
        return housekeeping(self.health_days(), self.span)

    def health_days(self) -> Iterable[Health]:
        return self.shelf.health[self.instrument.pk]

    def attempts(self) -> CalibrationAttemptQuerySet:
        within = on_days_of({self.instrument.pk: self.span})
        return CalibrationAttempt.objects.visible_to(self.visitor).filter(within)

    def figure(self, title: str, rows: Sequence[Row], caption: str) -> Figure:
        """Plots over the span, with the logbook's entries."""
        found = stacked(title, rows, self.span, self.logbook, caption)
        return replace(found, labels=self.instrument.station.labels)


def constant_figure(
    dossier: Dossier,
    key: tuple[str, str],
    history: Sequence[Calibration],
    this: Calibration | None = None,
    beside: Iterable[str] = BESIDE_CALIBRATIONS,
) -> Figure:
    """The values of one kind and channel through time, above the instrument's housekeeping."""
    traces = _history(history, dossier.span)
    if this is not None:
        traces += _steps("This one", [this], dossier.span, _THIS, width=3)
    title, traces = title_of(*key), traces + _cases(dossier, *key)
    rows = [Row(title.partition(",")[0], traces, 3), *health_rows(dossier.health, beside)]
    return dossier.figure(title, rows, _CAPTION)


def curve_figure(history: Sequence[Calibration], this: Calibration | None = None) -> Figure:
    """The latest curves of one kind and channel. A background is shown as it is subtracted."""
    shown = [c for c in history if c.curve and c.status != CalibrationStatus.REJECTED][:5]
    first = this or history[0]
    background = first.kind == "electronic_background"

    def trace(name: str, row: Calibration, tint: str) -> Json:
        x, y = (np.array((row.curve or {})[name], float) for name in "xy")
        return line(name, x, y * x**2 if background else y, tint)

    tints = (colour(index) for index in (0, 2, 3, 5, 7))
    data = [trace(f"{c.status.capitalize()}, {c.period}", c, next(tints)) for c in shown]
    data += [trace("This one", this, _THIS)] if this else []
    across = "Count rate (kHz)" if first.kind == "dead_time_table" else "Range (m)"
    layout = {
        "xaxis": axis(across, exponentformat="none"),
        "yaxis": axis("Reported signal" if background else first.get_kind_display()),
        "showlegend": True,
    }
    return Figure(title_of(first.kind, first.channel), data, layout)


def title_of(kind: str, channel: str) -> str:
    return ", ".join(filter(None, (dict(kind_choices())[kind], channel)))


def _cases(dossier: Dossier, kind: str, channel: str) -> list[Json]:
    every = dossier.shelf.cases[dossier.instrument.pk]
    found = (case for case in every if case.kind == kind and channel in ("", case.channel))
    traces = []
    for number, (method, group) in enumerate(groupby(found, key=lambda case: case.method)):
        cases = [(case.start, case.value) for case in group]
        many = len(cases) > _MOST_CASES
        cases = _daily(cases) if many else cases
        name = f"{'Daily medians' if many else 'Cases'}: {method.replace('_', ' ')}"
        x, y = [start for start, _ in cases], [value for _, value in cases]
        links = _links(dossier.instrument, x)
        tint = colour(2 + number)
        traces.append(
            points(name, x, y, tint, links=links, marker={"color": f"{tint}a0", "size": 5})
        )
    return traces


def _daily(cases: Sequence[_Case]) -> list[_Case]:
    days = (list(same) for _, same in groupby(cases, key=lambda case: case[0].date()))
    return [(day[len(day) // 2][0], median(value for _, value in day)) for day in days]


def _links(instrument: Instrument, times: Sequence[datetime]) -> list[str]:
    days = {time.date() for time in times}
    paths = {day: reverse("day-calibration", args=[instrument.slug, day]) for day in days}
    return [f"{paths[time.date()]}?at={time:%Y-%m-%dT%H:%M:%S}" for time in times]


def _history(history: Sequence[Calibration], span: Span) -> list[Json]:
    traces = []
    for status, tint in reversed(_TINTS.items()):
        same = [c for c in history if c.status == status and c.value is not None]
        same.sort(key=lambda c: (c.precedence or c.proposed_at, c.pk))
        steps = _steps(status.capitalize(), same, span, tint, status != CalibrationStatus.APPROVED)
        past = status in (CalibrationStatus.SUPERSEDED, CalibrationStatus.REJECTED)
        traces += steps[1:] if past else steps
    return traces


def _steps(
    name: str,
    ranked: Sequence[Calibration],
    span: Span,
    tint: str,
    dashed: bool = False,
    width: float = 2,
) -> list[Json]:
    """A band and a line. Where periods overlap, only the last in rank is drawn."""
    ends = {end for c in ranked for end in (c.valid_from, c.valid_until) if end}
    times: list[datetime] = []
    values: list[tuple[float | None, float]] = []
    for start, end in pairwise(sorted({*span, *(e for e in ends if span[0] < e < span[1])})):
        if holds := next((c for c in reversed(ranked) if c.covers(start)), None):
            times += [start, end, end]
            values += [(holds.value, holds.uncertainty or 0)] * 2 + [(None, 0)]
    if not times:
        return []
    value, error = np.array(values, float).T
    style = {"color": tint, "width": width, "dash": "dash" if dashed else "solid"}
    shade = band(np.array(times), value - error, value + error, tint, fillcolor=f"{tint}20")
    return [shade, line(name, times, value, tint, line=style)]
