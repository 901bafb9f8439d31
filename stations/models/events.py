"""The evidence for dust, the events that it adds up to, and the paths of the air."""

import uuid
from datetime import timedelta
from typing import Self, TypeVar

from django.db import models
from django.urls import reverse
from django.utils import timezone

from stations.models.access import Guarded, OfMeasurement
from stations.models.files import FileStatus, RawFile
from stations.models.measurements import Measurement
from stations.models.stations import Station

STILL_THERE = timedelta(hours=3)
"""An event counts as going on for this long after dust was last seen."""
_Row = TypeVar("_Row", bound=models.Model)


class DustDayQuerySet(OfMeasurement["DustDay"]):
    """Days of evidence."""


class DustDay(models.Model):
    """What the mean profiles of a day's current version say about dust."""

    measurement = models.OneToOneField(Measurement, models.CASCADE, related_name="dust")
    samples = models.JSONField(default=list)
    """Each a `processing.classify.events.Sample`, as JSON."""
    dusty = models.BooleanField()
    """Whether any of them shows dust."""

    objects = DustDayQuerySet.as_manager()


class EventFacts(models.Model):
    """An outbreak as one station saw it. Heights are medians, in m above the station."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    start = models.DateTimeField()
    end = models.DateTimeField()
    last_day = models.DateField()
    """An event stays hidden until all its days are out of the embargo."""
    peak = models.DateTimeField()
    peak_optical_depth = models.FloatField(null=True)
    peak_evidence = models.CharField(max_length=20)
    """By `depolarization` the optical depth is the dust's; by `photometer`, the column's."""
    base_m = models.FloatField()
    top_m = models.FloatField()
    evidence_hours = models.JSONField(default=dict)
    """For how long each of `depolarization` and `photometer` showed dust."""

    class Meta:
        abstract = True

    @property
    def hours(self) -> float:
        return (self.end - self.start) / timedelta(hours=1)

    @property
    def base_km(self) -> float:
        return self.base_m / 1000

    @property
    def top_km(self) -> float:
        return self.top_m / 1000

    @property
    def evidence(self) -> list[tuple[str, float]]:
        """Each kind in words, with its hours."""
        return sorted((k.replace("ization", "isation"), h) for k, h in self.evidence_hours.items())


class _Spells(Guarded[_Row]):
    """Rows with a `station`, a `start`, an `end` and a `last_day`."""

    STATION = "station__"
    DAY = "last_day"

    def ongoing(self) -> Self:
        """Those that are there now."""
        now = timezone.now()
        return self.filter(end__gte=now - STILL_THERE, start__lte=now)


class DustEventQuerySet(_Spells["DustEvent"]):
    """Dust events."""


class _Standing(models.Manager["DustEvent"]):
    def get_queryset(self) -> models.QuerySet["DustEvent"]:
        return super().get_queryset().filter(retracted=False)


_StandingEvents = _Standing.from_queryset(DustEventQuerySet)


class DustEvent(EventFacts):
    """A detected event. Reprocessing changes its facts, and keeps its identity."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    study = models.ForeignKey("CaseStudy", models.PROTECT, related_name="events")
    """The outbreak that it is part of, across the network."""
    retracted = models.BooleanField(default=False)
    """The data no longer show it, or it became part of another. It may come back."""
    alerted = models.BooleanField(default=False)
    found_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)

    objects = _StandingEvents()
    with_retracted = DustEventQuerySet.as_manager()

    class Meta:
        ordering = ["-start", "-pk"]
        indexes = [
            models.Index(fields=["station", "end"]),
            models.Index(fields=["end"]),
            models.Index(fields=["start"]),
        ]

    def __str__(self) -> str:
        return f"Dust at {self.station.name}, {self.start.day} {self.start:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("event", args=[self.uuid])

    @property
    def is_ongoing(self) -> bool:
        return self.start <= timezone.now() <= self.end + STILL_THERE


class UntypedLayerQuerySet(_Spells["UntypedLayer"]):
    """Layers of unknown type."""


class UntypedLayer(models.Model):
    """The plume in a station's latest data, while nothing can tell whether it is dust."""

    station = models.OneToOneField(Station, models.CASCADE, related_name="+")
    start = models.DateTimeField()
    end = models.DateTimeField()
    last_day = models.DateField()
    base_m = models.FloatField()
    top_m = models.FloatField()

    objects = UntypedLayerQuerySet.as_manager()


class AirPathQuerySet(Guarded["AirPath"]):
    """Back-trajectories."""

    STATION = "file__instrument__station__"
    DAY = "arrival__date"

    def in_use(self) -> Self:
        """Those whose file is neither withdrawn nor failed."""
        return self.exclude(file__status__in=[FileStatus.WITHDRAWN, FileStatus.FAILED])


class AirPath(models.Model):
    """One back-trajectory of an uploaded file."""

    file = models.ForeignKey(RawFile, models.CASCADE, related_name="air_paths")
    number = models.PositiveIntegerField()
    """Its place in the file."""
    arrival = models.DateTimeField(db_index=True)
    height_m = models.FloatField()
    """Above the ground, on arrival."""
    points = models.JSONField()
    """Lists of `age_h`, `latitude`, `longitude`, `height_m` and `desert`, from the arrival back."""
    desert_hours = models.FloatField()
    low_desert_hours = models.FloatField()
    """Those spent low enough to pick up dust."""

    objects = AirPathQuerySet.as_manager()

    class Meta:
        ordering = ["arrival", "height_m", "pk"]
        constraints = [models.UniqueConstraint(fields=["file", "number"], name="one_path_once")]

    @property
    def hours(self) -> float:
        """How far back it goes."""
        return float(abs(self.points["age_h"][-1]))
