"""Joining the events of neighbouring stations into one outbreak, which has one case study."""

from datetime import timedelta

from django.db.models import Max, Min

from processing.atmosphere.air import distance_km
from stations.models import CaseStudy, DustEvent

NEIGHBOURS_KM = 1500.0
_TRAVEL = timedelta(hours=24)
"""Dust may leave one station this long before it reaches the next."""
_LONGEST_CROSSING = timedelta(days=7)
"""From an outbreak's first arrival to its last. Without a limit, a dusty summer would be one."""


def join(event: DustEvent) -> None:
    """Merge an event's study with those of its neighbours. One with words is never merged away."""
    event.refresh_from_db(fields=["study"])
    event.study.stations.add(event.station)
    ids = {event.study_id, *(other.study_id for other in _neighbours(event))}
    kept, *others = CaseStudy.objects.filter(pk__in=ids).order_by("-written", "pk")
    for other in others:
        if _arrive_together(kept, other):
            _absorb(kept, other)


def unite(survivor: DustEvent, absorbed: DustEvent) -> None:
    """Two events at one station proved to be one, and so do their studies."""
    for event in (survivor, absorbed):
        event.refresh_from_db(fields=["study"])
    kept, other = survivor.study, absorbed.study
    if kept != other and _arrive_together(kept, other):
        _absorb(kept, other)


def leave(event: DustEvent) -> None:
    """Take a retracted event's station out of a study on which nobody has worked."""
    study = event.study
    if not study.written and not study.events.filter(station=event.station).exists():
        study.stations.remove(event.station)


def _neighbours(event: DustEvent) -> list[DustEvent]:
    """A station that is not public joins no other, since they would share a draft."""
    here = event.station
    if not here.is_public:
        return []
    coeval = DustEvent.objects.filter(
        start__range=(event.start - _LONGEST_CROSSING, event.start + _LONGEST_CROSSING),
        start__lte=event.end + _TRAVEL,
        end__gte=event.start - _TRAVEL,
        station__is_public=True,
        station__simulated=here.simulated,
    )
    others = coeval.exclude(station=here).exclude(study=event.study_id).select_related("station")
    return [e for e in others if distance_km(here.position, e.station.position) <= NEIGHBOURS_KM]


def _arrive_together(one: CaseStudy, other: CaseStudy) -> bool:
    events = DustEvent.objects.filter(study__in=[one, other])
    span = events.aggregate(first=Min("start"), last=Max("start"))
    return bool(span["last"] - span["first"] <= _LONGEST_CROSSING)


def _absorb(kept: CaseStudy, other: CaseStudy) -> None:
    if CaseStudy.objects.filter(pk=other.pk, written=False).update(merged_into=kept):
        CaseStudy.objects.filter(merged_into=other).update(merged_into=kept)
        DustEvent.with_retracted.filter(study=other).update(study=kept)
        kept.stations.add(*other.stations.all())
        other.stations.clear()
