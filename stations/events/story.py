"""What one visitor is shown of a case study: an edition, or the draft on today's products."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.db.models import Q, QuerySet
from django.utils import timezone

from stations.models import (
    AirPath,
    CaseStudy,
    DustEvent,
    Edition,
    Product,
    PublishedEvent,
    Revision,
    Station,
)
from stations.models.access import Visitor
from stations.models.events import EventFacts
from stations.models.products import ProductQuerySet

LONGEST_PERIOD = timedelta(days=31)
_HOUR = timedelta(hours=1)
_MOST_RETRACTED = 100
_MARGIN = timedelta(hours=12)


@dataclass(frozen=True)
class Story:
    """Everything in it has passed the visitor's embargoes."""

    study: CaseStudy
    edition: Edition | None
    words: Revision | None
    """None if there are none, or the visitor may not read them yet."""
    start: datetime
    end: datetime
    events: Sequence[EventFacts]
    """In order of arrival."""
    products: ProductQuerySet
    air_paths: QuerySet[AirPath]

    @cached_property
    def stations(self) -> list[Station]:
        """Those that the dust reached, in that order, and then the others with data."""
        measured = Q(pk__in=self.products.values("measurement__instrument__station"))
        traced = Q(pk__in=self.air_paths.values("file__instrument__station"))
        reached = (event.station for event in self.events)
        return list(dict.fromkeys([*reached, *Station.objects.filter(measured | traced)]))

    @property
    def title(self) -> str:
        if self.edition:
            return self.edition.title
        if self.words and self.words.title:
            return self.words.title
        if names := list(dict.fromkeys(event.station.name for event in self.events)):
            return headline(names, self.events[0].start)
        return f"Case study, {_date(self.start)}"

    @property
    def simulated(self) -> bool:
        return any(station.simulated for station in self.stations)


def story_of(study: CaseStudy, user: Visitor, edition: Edition | None = None) -> Story:
    """The given edition, or else the draft."""
    return _published(edition, user) if edition else _draft(study, user)


def headline(names: Sequence[str], start: datetime) -> str:
    """A title for an outbreak, from its stations in order of arrival."""
    where = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} others"
    return f"Dust at {where}, {_date(start)}"


def summary(event: EventFacts) -> str:
    """An event in two sentences, for feeds and e-mail."""
    kinds = " and ".join(kind for kind, _ in event.evidence)
    return (
        f"Dust from {event.start:%Y-%m-%d %H:%M} UTC, last seen at {event.end:%Y-%m-%d %H:%M} UTC, "
        f"between {event.base_m / 1000:.1f} and {event.top_m / 1000:.1f} km above the station. "
        f"It was found automatically, by {kinds}."
    )


def _date(time: datetime) -> str:
    return f"{time.day} {time:%B %Y}"


def _published(edition: Edition, user: Visitor) -> Story:
    events = PublishedEvent.objects.visible_to(user).filter(edition=edition)
    return Story(
        edition.study,
        edition,
        edition.revision,
        edition.start,
        edition.end,
        list(events.select_related("station").order_by("start", "pk")),
        Product.objects.visible_to(user).filter(run__editions=edition),
        AirPath.objects.visible_to(user).filter(editions=edition),
    )


def _draft(study: CaseStudy, user: Visitor) -> Story:
    may_read = CaseStudy.objects.managed_by(user).contains(study)
    words = study.revisions.first() if may_read else None
    return draft_with(study, user, words)


def draft_with(study: CaseStudy, user: Visitor, words: Revision | None) -> Story:
    """The draft with these words. Unless they set a period, it follows the events."""
    stations = study.stations.all()
    events = DustEvent.objects.visible_to(user).select_related("station").order_by("start", "pk")
    if words and words.start and words.end:
        start, end = words.start, words.end
        shown = list(events.filter(station__in=stations, start__lt=end, end__gt=start))
    else:
        own = DustEvent.with_retracted.visible_to(user).filter(study=study)
        retracted = list(own.filter(retracted=True).order_by("-pk")[:_MOST_RETRACTED])
        # An event that became part of another study's is followed there.
        heirs = (Q(station=e.station_id, start__lt=e.end, end__gt=e.start) for e in retracted)
        shown = list(events.filter(Q(Q(study=study), *heirs, _connector=Q.OR)))
        start, end = _around(shown or retracted, study.created_at)
    products = Product.objects.visible_to(user).current()
    paths = AirPath.objects.visible_to(user).in_use()
    return Story(
        study,
        None,
        words,
        start,
        end,
        shown,
        products.filter(
            measurement__instrument__station__in=stations,
            measurement__day__range=(start.date(), (end - timedelta(seconds=1)).date()),
        ),
        paths.filter(file__instrument__station__in=stations, arrival__range=(start, end)),
    )


def _around(events: Iterable[EventFacts], fallback: datetime) -> tuple[datetime, datetime]:
    times = [time for event in events for time in (event.start, event.end)] or [fallback]
    start, end = (
        time.replace(minute=0, second=0, microsecond=0)
        for time in (
            min(times) - _MARGIN,
            min(max(times) + _MARGIN, max(*times, timezone.now()) + _HOUR),
        )
    )
    return start, min(end, start + LONGEST_PERIOD)
