"""A product's page: its versions, provenance, quality checks, licence and citation."""

import json
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from stations.charts.quantity import Quantity
from stations.downloads import stored_file
from stations.models import Asset, Product, QualityReport, Run
from stations.pipeline.retention import SETTLED
from stations.views.public.credit import product_citation

_LISTED_FILES = 200
_LISTED_VERSIONS = 50
_KEPT_FOR_VISITORS = 10
_CHANGES = {
    "raw_files": "raw files",
    "ancillary_files": "ancillary data",
    "station": "the station's details",
    "companions": "another instrument's products",
    "history": "the lidar ratios and layers handed on by the day before",
}
_SHOWN_ELSEWHERE = {"title", "date", "settings", "warnings", "simulated", "instrument_model"}


@require_safe
def product(request: HttpRequest, uuid: UUID) -> HttpResponse:
    found = _get(request, uuid)
    day, run = found.measurement, found.run
    versions = day.products.filter(kind=found.kind).select_related("run")
    light = versions.defer("contents", "attributes", "run__provenance")[:_LISTED_VERSIONS]
    labels = day.instrument.station.labels + found.contents.get("labels", [])
    context = {
        "product": found,
        "run": run,
        "instrument": day.instrument,
        "station": day.instrument.station,
        "labels": dict.fromkeys(labels),
        "versions": [(version, _changes(version.run)) for version in light],
        "variables": _variables(found),
        "attributes": [(k, v) for k, v in found.attributes.items() if k not in _SHOWN_ELSEWHERE],
        "checks": _checks(request, found),
        "citation": product_citation(request, found),
        "extras": [asset.name.split(".") for asset in _extras(found)],
        "fleeting": _may_be_deleted(run),
        **_provenance(run.provenance),
    }
    return render(request, "public/product.html", context)


@require_safe
def extra(request: HttpRequest, uuid: UUID, stem: str, ending: str) -> HttpResponseBase:
    """A file that `lidarsite process` writes beside a product."""
    extras = _extras(_get(request, uuid))
    return stored_file(request, get_object_or_404(extras, name=f"{stem}.{ending}"))


@require_POST
def keep(request: HttpRequest, uuid: UUID) -> HttpResponse:
    """Keep a young version for good, so that it can be cited. Visitors may keep a few a day."""
    found = _get(request, uuid)
    member = Product.objects.managed_by(request.user).contains(found)
    if not member and found.measurement.runs.filter(frozen=True).count() >= _KEPT_FOR_VISITORS:
        messages.error(request, "Many versions of this day are kept already: cite one of those.")
    elif found.run.freeze():
        messages.success(request, "This version is now kept for good.")
    return redirect("product", found.uuid)


def _get(request: HttpRequest, uuid: UUID) -> Product:
    visible = Product.objects.visible_to(request.user)
    return get_object_or_404(
        visible.select_related("run", "measurement__instrument__station"), uuid=uuid
    )


def _extras(product: Product) -> QuerySet[Asset]:
    names = [f"{product.kind}.png", *["calibration.json"] * (product.kind == "signal")]
    return product.run.assets.filter(name__in=names).order_by("-name")


def _may_be_deleted(run: Run) -> bool:
    young = run.finished_at is not None and timezone.now() - run.finished_at < SETTLED
    return not run.frozen and (run.prune_at is not None or (young and run.replaced_at is None))


def _changes(run: Run) -> str:
    return ", ".join(_CHANGES.get(key, key) for key in run.changes)


def _variables(product: Product) -> list[dict[str, Any]]:
    entries = product.contents.get("variables", {})
    quantities = (Quantity.parse(f"{product.kind}.{name}") for name in product.variables)
    return [
        {
            "quantity": quantity,
            "error": f"{quantity.name}_error" in product.variables,
            **entries.get(quantity.name, {}),
        }
        for quantity in quantities
        if quantity and not quantity.name.endswith("_error")
    ]


def _checks(request: HttpRequest, product: Product) -> list[Any]:
    """Reports belong to a day's current version, so an older one shows none."""
    if not product.is_current:
        return []
    reports = QualityReport.objects.visible_to(request.user).filter(measurement=product.measurement)
    return list(
        reports.order_by("test", "verdict").values("test", "verdict").annotate(n=Count("pk"))
    )


def _provenance(provenance: dict[str, Any]) -> dict[str, Any]:
    lists = (("Raw files", "raw_files"), ("Ancillary files", "ancillary_files"))
    files = [(title, provenance.get(key, [])) for title, key in lists]
    return {
        "files": [(title, len(rows), rows[:_LISTED_FILES]) for title, rows in files],
        "settings": {k: json.dumps(v) for k, v in provenance.get("settings", {}).items()},
        "calibrations": provenance.get("calibrations", []),
        "software": provenance.get("software", ""),
    }
