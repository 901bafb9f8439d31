"""The files that a run published. They never change."""

import uuid
from functools import cached_property
from typing import Self

from django.db import models
from django.db.models.fields.json import KeyTextTransform, KeyTransform
from django.db.models.functions import Coalesce
from django.urls import reverse

from stations.models.access import OfMeasurement
from stations.models.measurements import Measurement, Run
from stations.models.stations import Licence


class ProductQuerySet(OfMeasurement["Product"]):
    """Products of every version."""

    def current(self) -> Self:
        """Only the latest version of each."""
        return self.filter(is_current=True)

    def with_licence(self) -> Self:
        """For a list: `licence` is known without loading each run's provenance."""
        stated = KeyTextTransform("licence", KeyTransform("station", "run__provenance"))
        present = "measurement__instrument__station__licence"
        return self.annotate(licence=Coalesce(stated, present, output_field=models.TextField()))


class Product(models.Model):
    """One version of one netCDF file. Its provenance is its run's."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    measurement = models.ForeignKey(Measurement, models.CASCADE, related_name="products")
    run = models.ForeignKey(Run, models.CASCADE, related_name="products")
    kind = models.CharField(max_length=30)
    version = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    file = models.FileField(max_length=400)
    filename = models.CharField(max_length=200)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    variables = models.JSONField(default=list)
    attributes = models.JSONField(default=dict)
    """The global attributes that the chain gave it."""
    contents = models.JSONField(default=dict)
    """What the pages can draw from it."""
    created_at = models.DateTimeField(auto_now_add=True)

    objects = ProductQuerySet.as_manager()

    class Meta:
        ordering = ["-version", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["measurement", "kind"],
                condition=models.Q(is_current=True),
                name="one_current_product",
            )
        ]
        indexes = [models.Index(fields=["created_at", "is_current"], name="products_by_age")]

    def __str__(self) -> str:
        return self.filename

    @cached_property
    def licence(self) -> str:
        """The one that the file states. Its station may have chosen another since."""
        stated = self.run.provenance.get("station", {}).get("licence")
        return str(stated or self.measurement.instrument.station.licence)

    @property
    def terms(self) -> Licence:
        return Licence(self.licence)

    @property
    def download_url(self) -> str:
        return reverse("api:product-download", args=[self.uuid])


class AssetQuerySet(OfMeasurement["Asset"]):
    """Assets."""


class Asset(models.Model):
    """A file that a run stored for the pages, such as a thumbnail. It goes when its run does."""

    measurement = models.ForeignKey(Measurement, models.CASCADE, related_name="assets")
    run = models.ForeignKey(Run, models.CASCADE, related_name="assets")
    name = models.CharField(max_length=200)
    file = models.FileField(max_length=400)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)

    objects = AssetQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "name"], name="one_asset_of_a_name")]
