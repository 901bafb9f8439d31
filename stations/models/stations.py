"""A place where instruments stand, and the people who run it."""

from datetime import date, timedelta
from typing import Any

from django.contrib.auth.models import User
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone

from processing.types import Position
from stations.models.access import Guarded

lower_case_slug = RegexValidator(
    r"\A[a-z0-9][a-z0-9_-]*\Z", "Use lower-case letters, digits and hyphens, such as burjassot."
)


class Licence(models.TextChoices):
    """Terms of use, by their SPDX identifiers."""

    CC_BY = "CC-BY-4.0", "CC BY 4.0"
    CC_BY_SA = "CC-BY-SA-4.0", "CC BY-SA 4.0"
    CC_BY_NC = "CC-BY-NC-4.0", "CC BY-NC 4.0"
    CC0 = "CC0-1.0", "CC0 1.0"

    @property
    def url(self) -> str:
        return f"https://creativecommons.org/{_LICENCE_PATHS[self]}"


_LICENCE_PATHS: dict[str, str] = {
    Licence.CC_BY: "licenses/by/4.0/",
    Licence.CC_BY_SA: "licenses/by-sa/4.0/",
    Licence.CC_BY_NC: "licenses/by-nc/4.0/",
    Licence.CC0: "publicdomain/zero/1.0/",
}


def _between(low: float, high: float) -> list[Any]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class StationQuerySet(Guarded["Station"]):
    """Stations."""


class Station(models.Model):
    """A station of the network."""

    slug = models.SlugField(
        "short name",
        unique=True,
        validators=[lower_case_slug],
        help_text="Part of every address and file name. It cannot be changed later.",
    )
    name = models.CharField(max_length=100)
    latitude = models.FloatField(validators=_between(-90, 90), help_text="Degrees north.")
    longitude = models.FloatField(validators=_between(-180, 180), help_text="Degrees east.")
    altitude = models.FloatField(
        validators=_between(-500, 9000), help_text="Metres above sea level."
    )
    institution = models.CharField(max_length=200, blank=True, help_text="Credited in citations.")
    country = models.CharField(max_length=100, blank=True)
    description = models.TextField(max_length=4000, blank=True)
    licence = models.CharField(max_length=20, choices=Licence, default=Licence.CC_BY)
    is_public = models.BooleanField(
        "public", default=True, help_text="If not, only members and admins see the station."
    )
    embargo_days = models.PositiveIntegerField(
        "embargo in days",
        default=0,
        validators=[MaxValueValidator(36_500)],
        help_text="A day's data become public this many days after it ends. 0 for at once.",
    )
    embargoed_from = models.DateField(null=True, editable=False)
    """The first day that is still hidden. The sweep moves it on; if it stops, nothing leaks."""
    simulated = models.BooleanField(
        default=False, help_text="Its data are made up, and labelled so everywhere."
    )
    members = models.ManyToManyField(User, related_name="stations", blank=True)
    account = models.OneToOneField(
        User, models.SET_NULL, null=True, editable=False, related_name="own_station"
    )
    """A member that is no person and cannot sign in, for which the station's tokens stand."""
    created_at = models.DateTimeField(auto_now_add=True)

    objects = StationQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.embargoed_from = first_hidden_day(self.embargo_days)
        super().save(*args, **kwargs)

    @property
    def position(self) -> Position:
        return Position(self.latitude, self.longitude, self.altitude)

    @property
    def credit(self) -> str:
        """Whom a citation names."""
        return self.institution or self.name

    @property
    def labels(self) -> list[str]:
        """The caveats that all its data carry."""
        return ["simulated"] if self.simulated else []

    @property
    def licence_url(self) -> str:
        return Licence(self.licence).url

    def people(self) -> "models.QuerySet[User]":
        """The members, less the station's own account."""
        return self.members.filter(own_station=None).order_by("username")

    def ensure_account(self) -> User:
        """The station's own account, made on first use."""
        if self.account is None:
            # No person can take this name: the colon is not allowed in theirs.
            self.account = User.objects.create_user(f"station:{self.slug}")
            self.save(update_fields=["account"])
            self.members.add(self.account)
        return self.account


def first_hidden_day(embargo_days: int) -> date | None:
    """Where an embargo of that length starts today."""
    return timezone.now().date() - timedelta(embargo_days) if embargo_days else None
