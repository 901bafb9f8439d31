"""Constants and curves that an admin must approve, and the attempts to find them."""

from datetime import datetime
from math import floor, log10, nan
from typing import Any, Self, get_args

import numpy as np
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Count, F, Q

from processing import types
from processing.types.arrays import time_from_datetime
from stations.models.access import OfInstrument, OfMeasurement
from stations.models.calibration_rules import faults_of
from stations.models.instruments import Instrument
from stations.models.measurements import Measurement

_KIND_NAMES = {
    "dead_time_ns": "Dead time (ns)",
    "depolarization_gain": "Depolarisation gain",
    "dead_time_table": "Dead-time table",
}


def kind_choices() -> list[tuple[str, str]]:
    """Every kind of calibration that the science knows."""
    kinds = get_args(types.CalibrationKind)
    return [(kind, _KIND_NAMES.get(kind, kind.replace("_", " ").capitalize())) for kind in kinds]


def _with_error(value: float | None, error: float | None) -> str:
    """To the error's second digit."""
    if value is None or not error:
        return f"{value:.5g}"
    digits = floor(log10(abs(value) or error)) - floor(log10(error)) + 2
    numbers = f"{value:#.{min(max(digits, 2), 6)}g}", f"{error:#.2g}"
    return " ± ".join(number.removesuffix(".") for number in numbers)


class CalibrationStatus(models.TextChoices):
    """Only `APPROVED` reaches products."""

    PROPOSED = "proposed"
    APPROVED = "approved"
    REJECTED = "rejected"
    SUPERSEDED = "superseded"


class CalibrationQuerySet(OfInstrument["Calibration"]):
    """Calibrations. The public sees those that are or were approved, from before any embargo."""

    def _is_public(self) -> Q:
        decided = Q(status__in=[CalibrationStatus.APPROVED, CalibrationStatus.SUPERSEDED])
        embargo = f"{self.STATION}embargoed_from"
        begun = (
            Q((f"{embargo}__isnull", True))
            | Q(valid_from=None)
            | Q(valid_from__date__lt=F(embargo))
        )
        return super()._is_public() & decided & begun

    def waiting(self) -> Self:
        """Those that an admin has yet to decide on."""
        return self.filter(status=CalibrationStatus.PROPOSED)

    def live(self) -> Self:
        """Those in force, and those that wait."""
        return self.filter(status__in=[CalibrationStatus.APPROVED, CalibrationStatus.PROPOSED])

    def approved(self) -> Self:
        """Those in force, by precedence: where two overlap, the later wins."""
        return self.filter(status=CalibrationStatus.APPROVED).order_by("precedence", "pk")

    def overlapping(self, start: datetime, end: datetime) -> Self:
        """Those that are valid at some time from `start` until before `end`."""
        begun = Q(valid_from=None) | Q(valid_from__lt=end)
        return self.filter(begun, Q(valid_until=None) | Q(valid_until__gt=start))


class Calibration(models.Model):
    """A proposed value. Only its status ever changes."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="calibrations")
    kind = models.CharField(max_length=30, choices=kind_choices)
    channel = models.CharField(
        max_length=200,
        blank=True,
        help_text="A channel's name, or a wavelength in nm for a gain. Empty for all.",
    )
    value = models.FloatField(null=True, blank=True)
    uncertainty = models.FloatField(
        null=True, blank=True, help_text="One standard deviation, in the value's units."
    )
    curve = models.JSONField(null=True, blank=True)
    """`{"x": […], "y": […]}`, for the kinds that are curves."""
    valid_from = models.DateTimeField(null=True, blank=True)
    valid_until = models.DateTimeField(null=True, blank=True)
    method = models.CharField(max_length=200, help_text="How it was found.")
    evidence = models.TextField(
        max_length=10_000, blank=True, help_text="What a reviewer should know."
    )
    details = models.JSONField(default=dict, blank=True)
    """What an automatic proposal rests on."""
    provisional = models.BooleanField(default=False)
    proposer = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    """None if the system proposed it."""
    proposed_at = models.DateTimeField(auto_now_add=True)

    status = models.CharField(
        max_length=10, choices=CalibrationStatus, default=CalibrationStatus.PROPOSED, db_index=True
    )
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    decided_at = models.DateTimeField(null=True, blank=True)
    precedence = models.DateTimeField(null=True, blank=True)
    """When it was approved; but an automatic proposal never outranks a later automatic one."""
    reason = models.TextField(max_length=2000, blank=True)
    superseded_by = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="supersedes"
    )

    objects = CalibrationQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.amount}"

    def clean(self) -> None:
        if faults := dict(faults_of(self)):
            raise ValidationError(faults)

    @property
    def amount(self) -> str:
        """The value with its uncertainty, or the size of the curve."""
        if self.curve:
            return f"curve of {len(self.curve['x'])} points"
        return _with_error(self.value, self.uncertainty)

    @property
    def period(self) -> str:
        """The period of validity in words."""
        ends = (("from", self.valid_from), ("until", self.valid_until))
        words = [f"{word} {time:%Y-%m-%d %H:%M}" for word, time in ends if time]
        return " ".join(word.removesuffix(" 00:00") for word in words) or "at all times"

    def covers(self, time: datetime) -> bool:
        """Whether a time lies in its period of validity."""
        return (self.valid_from or time) <= time and not (
            self.valid_until and self.valid_until <= time
        )

    def for_processing(self) -> types.Calibration:
        """As the chains take it."""
        return types.Calibration(
            kind=self.kind,  # type: ignore[arg-type]
            value=nan if self.value is None else self.value,
            error=nan if self.uncertainty is None else self.uncertainty,
            channel=self.channel,
            start=time_from_datetime(self.valid_from) if self.valid_from else None,
            end=time_from_datetime(self.valid_until) if self.valid_until else None,
            curve_x=np.array(self.curve["x"], float) if self.curve else None,
            curve_y=np.array(self.curve["y"], float) if self.curve else None,
            method=self.method,
            label=f"approved calibration {self.pk}",
            provisional=self.provisional,
        )


class CalibrationAttemptQuerySet(OfMeasurement["CalibrationAttempt"]):
    """Calibration attempts."""

    def by_day(self) -> "models.QuerySet[Any, Any]":
        """For each `measurement__day`, how many were `tried` and how many `accepted`."""
        counts = {"tried": Count("pk"), "accepted": Count("pk", filter=Q(rejection=""))}
        return self.order_by().values("measurement__day").annotate(**counts)


class CalibrationAttempt(models.Model):
    """A `processing.types.Attempt` of a day's current version."""

    measurement = models.ForeignKey(Measurement, models.CASCADE, related_name="attempts")
    kind = models.CharField(max_length=30, choices=kind_choices)
    method = models.CharField(max_length=200)
    channel = models.CharField(max_length=200, blank=True)
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    rejection = models.TextField(blank=True)
    value = models.FloatField(null=True)
    uncertainty = models.FloatField(null=True)
    curve = models.JSONField(null=True)
    provisional = models.BooleanField(default=False)
    details = models.JSONField(default=dict)
    panels = models.JSONField(default=list)
    """Each a `Panel` as JSON, with null for NaN."""

    objects = CalibrationAttemptQuerySet.as_manager()

    class Meta:
        ordering = ["start", "pk"]

    @property
    def amount(self) -> str:
        """What an accepted one found."""
        curve = self.value is None or self.kind == "overlap"
        return "a curve" if curve else _with_error(self.value, self.uncertainty)

    def for_processing(self) -> types.Attempt:
        """As the chain gave it, less its panels."""
        return types.Attempt(
            kind=self.kind,  # type: ignore[arg-type]
            method=self.method,
            start=time_from_datetime(self.start) if self.start else np.datetime64("NaT"),
            end=time_from_datetime(self.end) if self.end else np.datetime64("NaT"),
            rejection=self.rejection,
            value=nan if self.value is None else self.value,
            error=nan if self.uncertainty is None else self.uncertainty,
            channel=self.channel,
            curve_x=np.array(self.curve["x"], float) if self.curve else None,
            curve_y=np.array(self.curve["y"], float) if self.curve else None,
            provisional=self.provisional,
            details=self.details,
        )
