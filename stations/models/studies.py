"""Case studies: an outbreak across the network, what people wrote on it, and its editions."""

import uuid
from typing import Self

from django.contrib.auth.models import User
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from stations.models.access import Guarded, Visitor
from stations.models.events import AirPath, DustEvent, EventFacts
from stations.models.measurements import Run
from stations.models.stations import Station


class CaseStudyQuerySet(models.QuerySet["CaseStudy"]):
    """Case studies."""

    def visible_to(self, user: Visitor) -> Self:
        """Those with an event or an edition that this visitor may see, and their own drafts."""
        events = DustEvent.objects.visible_to(user).filter(study=OuterRef("pk"))
        editions = Edition.objects.visible_to(user).filter(study=OuterRef("pk"))
        own = Q(pk__in=CaseStudy.objects.managed_by(user).values("pk"), written=True)
        return self.filter(Exists(events) | Exists(editions) | own)

    def managed_by(self, user: Visitor) -> Self:
        """Those in which one of this visitor's stations takes part."""
        if not user.is_authenticated:
            return self.none()
        if user.is_staff:
            return self.all()
        links = CaseStudy.stations.through.objects.filter(station__in=user.stations.all())
        return self.filter(pk__in=links.values("casestudy"))


class CaseStudy(models.Model):
    """The events that belong together, or a period that someone chose. It is never deleted."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    stations = models.ManyToManyField(Station, related_name="studies")
    written = models.BooleanField(default=False)
    """Someone has worked on it, so it is never merged away and loses no station."""
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = CaseStudyQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.uuid])


class Revision(models.Model):
    """A study's words and period as they were saved once. Rows are only added."""

    study = models.ForeignKey(CaseStudy, models.PROTECT, related_name="revisions")
    title = models.CharField(max_length=200, blank=True)
    authors = models.CharField(max_length=500, blank=True)
    text = models.TextField(max_length=50_000, blank=True)
    start = models.DateTimeField(null=True, blank=True)
    """None to follow the events."""
    end = models.DateTimeField(null=True, blank=True)
    saved_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    saved_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]


class EditionQuerySet(models.QuerySet["Edition"]):
    """Editions."""

    def visible_to(self, user: Visitor) -> Self:
        """Those that stand, and show some data that this visitor may see.

        The title, period and words tell of the events that were public when it was published,
        so it is hidden while any of those is.
        """
        told = PublishedEvent.objects.hidden_from(user).filter(was_public=True)
        runs = Run.objects.visible_to(user).filter(editions=OuterRef("pk"))
        return self.filter(Exists(runs), withdrawn=False).exclude(pk__in=told.values("edition"))


class Edition(models.Model):
    """A study as an admin published it: its words, its events and its product versions."""

    study = models.ForeignKey(CaseStudy, models.PROTECT, related_name="editions")
    number = models.PositiveIntegerField()
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="editions")
    title = models.CharField(max_length=300)
    start = models.DateTimeField()
    end = models.DateTimeField()
    runs = models.ManyToManyField(Run, related_name="editions")
    air_paths = models.ManyToManyField(AirPath, related_name="editions")
    published_at = models.DateTimeField(auto_now_add=True)
    withdrawn = models.BooleanField(default=False)

    objects = EditionQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="one_edition_once")]

    def get_absolute_url(self) -> str:
        return f"{self.study.get_absolute_url()}?edition={self.number}"


class PublishedEventQuerySet(Guarded["PublishedEvent"]):
    """Events of editions."""

    STATION = "station__"
    DAY = "last_day"


class PublishedEvent(EventFacts):
    """An event as it stood when an edition was published."""

    edition = models.ForeignKey(Edition, models.CASCADE, related_name="events")
    was_public = models.BooleanField(default=False)

    objects = PublishedEventQuerySet.as_manager()
