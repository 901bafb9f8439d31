"""From a day's evidence to its station's events, which keep their identity when redone."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from math import isfinite, nan
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from processing.chains.types.sightings import samples_of
from processing.classify.events import Event, Sample, find_events, untyped_layer
from processing.types.classes import DustEvidence
from stations.events.joining import join, leave, unite
from stations.models import CaseStudy, DustDay, DustEvent, Station, UntypedLayer
from stations.pipeline.draft import Draft

_DAY = timedelta(days=1)
_REACH = 3 * _DAY
"""Days with dust that are further apart than this share no event, and theirs cannot touch."""


def record_dust(draft: Draft) -> None:
    """Replace the day's evidence, and bring the events around it up to date."""
    day, types = draft.measurement, draft.result.products.get("types")
    samples = samples_of(types) if types else []
    DustDay.objects.filter(measurement=day).delete()
    if samples:
        dusty = any(sample.evidence >= DustEvidence.PHOTOMETER for sample in samples)
        DustDay.objects.create(measurement=day, samples=[*map(_as_row, samples)], dusty=dusty)
    track(day.instrument.station, day.day)


def track(station: Station, day: date) -> None:
    """Find anew the events that a day can bear on."""
    days = DustDay.objects.filter(measurement__instrument__station=station)
    dusty = days.filter(dusty=True).values_list("measurement__day", flat=True)
    first, last = _cluster(sorted(dusty), day)
    near = days.filter(measurement__day__range=(first - _DAY, last + _DAY))
    known = DustEvent.with_retracted.filter(
        station=station, peak__date__range=(first - _DAY, last + _DAY)
    )
    _reconcile(station, find_events(_samples(near)), list(known.select_related("study", "station")))
    today = timezone.now().date()
    if day >= today - _REACH:
        _note_layer(station, days.filter(measurement__day__range=(today - _REACH, today)))


def _samples(days: QuerySet[DustDay]) -> list[Sample]:
    return [_as_sample(row) for rows in days.values_list("samples", flat=True) for row in rows]


def _note_layer(station: Station, latest: QuerySet[DustDay]) -> None:
    UntypedLayer.objects.filter(station=station).delete()
    if layer := untyped_layer(_samples(latest)):
        UntypedLayer.objects.create(station=station, **_extent(layer))


def _extent(found: Event | Sample) -> dict[str, Any]:
    return {
        "start": found.start,
        "end": found.end,
        "last_day": (found.end - timedelta(seconds=1)).date(),
        "base_m": round(found.base_m),
        "top_m": round(found.top_m),
    }


def _cluster(dusty: Sequence[date], day: date) -> tuple[date, date]:
    first = last = day
    for other in dusty:
        last = other if last < other <= last + _REACH else last
    for other in reversed(dusty):
        first = other if first - _REACH <= other < first else first
    return first, last


def _reconcile(station: Station, found: list[Event], known: list[DustEvent]) -> None:
    """Each known event becomes the found one that it overlaps most; those with words choose first.

    A part that splits off stays in the same study, and raises no second alert.
    """
    known.sort(key=lambda row: (not row.study.written, row.retracted, row.pk))
    kin = {id(event): [row for row in known if _overlap(row, event)] for event in found}
    left, changed, standing = list(found), [], []
    for row in known:
        best = max(left, key=lambda event: _overlap(row, event), default=None)
        if best is not None and _overlap(row, best):
            left.remove(best)
            standing.append(row)
            changed += [row] * _update(row, best, kin[id(best)])
        elif not row.retracted:
            row.retracted = True
            row.save(update_fields=["retracted", "updated_at"])
            for survivor in (other for other in standing if _overlap(other, row)):
                unite(survivor, row)
            leave(row)
    for event in left:
        parents = kin[id(event)]
        study = CaseStudy.objects.get(events=parents[0]) if parents else CaseStudy.objects.create()
        changed.append(DustEvent(station=station, study=study))
        _update(changed[-1], event, parents)
    for row in changed:
        join(row)


def _overlap(row: DustEvent, event: Event | DustEvent) -> timedelta:
    return max(min(row.end, event.end) - max(row.start, event.start), timedelta())


def _update(row: DustEvent, event: Event, kin: Sequence[DustEvent]) -> bool:
    """Save the event's facts, and say whether any has changed."""
    depth, hour = event.peak_optical_depth, timedelta(hours=1)
    facts = {
        **_extent(event),
        "peak": event.peak,
        "peak_optical_depth": round(depth, 3) if isfinite(depth) else None,
        "peak_evidence": event.peak_evidence.name.lower(),
        "evidence_hours": {k.name.lower(): round(v / hour, 1) for k, v in event.evidence.items()},
        "retracted": False,
        "alerted": any(other.alerted for other in kin),
    }
    if row.pk and all(getattr(row, name) == value for name, value in facts.items()):
        return False
    for name, value in facts.items():
        setattr(row, name, value)
    row.save(update_fields=[*facts, "updated_at"] if row.pk else None)
    return True


def _as_row(sample: Sample) -> dict[str, Any]:
    layer = {name: getattr(sample, name) for name in ("base_m", "top_m", "optical_depth")}
    return {
        "start": sample.start.isoformat(),
        "end": sample.end.isoformat(),
        "evidence": sample.evidence.name.lower(),
        **{name: round(value, 4) for name, value in layer.items() if isfinite(value)},
    }


def _as_sample(row: Mapping[str, Any]) -> Sample:
    return Sample(
        datetime.fromisoformat(row["start"]),
        datetime.fromisoformat(row["end"]),
        DustEvidence[row["evidence"].upper()],
        *(row.get(name, nan) for name in ("base_m", "top_m", "optical_depth")),
    )
