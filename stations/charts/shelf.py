"""What the calibration charts show of several instruments, read in one query for each kind."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple, TypeVar

from django.db.models import Q

from stations.charts.health import Span
from stations.models import CalibrationAttempt, Health, LogbookEntry
from stations.models.access import Visitor

_Item = TypeVar("_Item")


class Case(NamedTuple):
    """An accepted attempt to calibrate."""

    kind: str
    channel: str
    method: str
    start: datetime
    value: float


@dataclass(frozen=True, eq=False)
class Shelf:
    """Everything is by the instrument's key, and limited to what the visitor may see."""

    visitor: Visitor
    spans: Mapping[int, Span]

    @cached_property
    def logbooks(self) -> Mapping[int, list[LogbookEntry]]:
        within = _any(Q(instrument=pk, time__range=span) for pk, span in self.spans.items())
        entries = LogbookEntry.objects.visible_to(self.visitor).filter(within)
        return grouped((entry.instrument_id, entry) for entry in entries)

    @cached_property
    def health(self) -> Mapping[int, list[Health]]:
        rows = (
            Health.objects.visible_to(self.visitor)
            .filter(on_days_of(self.spans))
            .select_related("measurement")
        )
        rows = rows.only("hourly", "measurement__day", "measurement__instrument")
        return grouped((row.measurement.instrument_id, row) for row in rows)

    @cached_property
    def cases(self) -> Mapping[int, list[Case]]:
        """By method, and then by time."""
        rows = CalibrationAttempt.objects.visible_to(self.visitor).filter(
            on_days_of(self.spans), rejection=""
        )
        rows = rows.exclude(value=None).exclude(start=None).order_by("method", "start")
        columns = rows.values_list("measurement__instrument", *Case._fields)
        return grouped((row[0], Case._make(row[1:])) for row in columns)


def on_days_of(spans: Mapping[int, Span]) -> Q:
    """A filter for rows with a `measurement`."""
    return _any(
        Q(
            measurement__instrument=pk,
            measurement__day__range=(start.date(), (end - timedelta(seconds=1)).date()),
        )
        for pk, (start, end) in spans.items()
    )


def _any(conditions: Iterable[Q]) -> Q:
    return Q(*conditions, _connector=Q.OR)


def grouped(pairs: Iterable[tuple[int, _Item]]) -> Mapping[int, list[_Item]]:
    """A key that did not occur has an empty list."""
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return groups
