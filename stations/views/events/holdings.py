"""The products that a case study shows of one station."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby

from stations.charts.quantity import Quantity
from stations.charts.source import Source
from stations.charts.window import Window, instant, moment
from stations.events.story import Story
from stations.models import AirPath, Instrument, Product, Station
from stations.models.events import EventFacts
from stations.models.stations import Licence
from stations.views.public.library import Day, in_order

_LOWEST_TOP_M = 6000
_MOST_ARRIVALS = 12
_MOST_LINES = 54


@dataclass(frozen=True)
class Record:
    """One instrument's days."""

    instrument: Instrument
    days: Sequence[Day]

    @cached_property
    def quantities(self) -> list[Quantity]:
        return list(dict.fromkeys(choice.quantity for day in self.days for choice in day.choices))

    def sources(self, pattern: str) -> list[Source]:
        """Each variable whose `KIND.NAME` matches, over all the days."""
        return [self.source(q) for q in self.quantities if re.fullmatch(pattern, str(q))]

    def source(self, quantity: Quantity) -> Source:
        return Source(quantity, [part for day in self.days for part in day.source(quantity).parts])

    def day_at(self, time: int) -> Day | None:
        return next((day for day in self.days if day.date == moment(time).date()), None)


@dataclass(frozen=True, eq=False)
class Holdings:
    """A story as seen from one of its stations. Two are equal if their products draw alike."""

    story: Story
    station: Station

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Holdings) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    @cached_property
    def _content(self) -> tuple[object, ...]:
        products = ((p.uuid, str(p.measurement.instrument)) for p in self.products)
        events = ((e.start, e.end, e.peak) for e in self.events)
        return self.window, self.station.simulated, *events, *products

    @cached_property
    def events(self) -> list[EventFacts]:
        return [event for event in self.story.events if event.station_id == self.station.pk]

    @cached_property
    def products(self) -> list[Product]:
        own = self.story.products.filter(measurement__instrument__station=self.station)
        own = (
            own.with_licence()
            .select_related("measurement__instrument__station")
            .defer("measurement__memory")
        )
        return list(own.order_by("measurement__instrument__slug", "measurement__day", "pk"))

    @cached_property
    def records(self) -> list[Record]:
        """Ceilometers first, since they measure without a break."""
        groups = groupby(self.products, lambda product: product.measurement.instrument)
        found = [Record(instrument, _days(instrument, group)) for instrument, group in groups]
        return sorted(found, key=lambda record: (record.instrument.family, -len(record.days)))

    @cached_property
    def event(self) -> EventFacts | None:
        """The station's longest event."""
        return max(self.events, key=lambda event: event.hours, default=None)

    @cached_property
    def window(self) -> Window:
        top = max(_LOWEST_TOP_M, (self.event.top_m + 2500) // 1000 * 1000 if self.event else 8000)
        return Window(instant(self.story.start), instant(self.story.end), 0, top)

    @property
    def peak(self) -> int:
        """The event's peak, or else the middle of the period."""
        window = self.window
        peak = instant(self.event.peak) if self.event else window.last
        return peak if window.first <= peak < window.last else (window.first + window.last) // 2

    @cached_property
    def ensembles(self) -> list[list[AirPath]]:
        """The paths of each arrival's time and height, from the last file that has it.

        They are of the dozen arrivals nearest to the peak, or of fewer with many members.
        """
        own = self.story.air_paths.filter(file__instrument__station=self.station)
        files: dict[tuple[datetime, float], dict[int, list[int]]] = defaultdict(dict)
        for pk, file, arrival, height in own.values_list("pk", "file", "arrival", "height_m"):
            files[arrival, height].setdefault(file, []).append(pk)
        chosen: list[int] = []
        for key in sorted(files, key=lambda key: abs(instant(key[0]) - self.peak))[:_MOST_ARRIVALS]:
            chosen += files[key][max(files[key])] if len(chosen) < _MOST_LINES else []
        groups = groupby(own.filter(pk__in=chosen), lambda path: (path.arrival, path.height_m))
        return [list(members) for _, members in groups]

    @property
    def air_paths(self) -> list[AirPath]:
        """Those that are drawn."""
        return [path for members in self.ensembles for path in members[:_MOST_LINES]]

    @property
    def licences(self) -> list[Licence]:
        stated = dict.fromkeys(product.terms for product in self.products)
        return list(stated) or [Licence(self.station.licence)]

    def sources(self, pattern: str) -> list[tuple[Record, Source]]:
        return [(record, source) for record in self.records for source in record.sources(pattern)]

    def titled(self, title: str) -> str:
        """The title of a figure whose data are not a product's."""
        return f"{title} (simulated)" if self.station.simulated else title


def _days(instrument: Instrument, products: Iterable[Product]) -> list[Day]:
    days = groupby(products, lambda product: product.measurement)
    return [Day(instrument, day.day, day, in_order(group)) for day, group in days]
