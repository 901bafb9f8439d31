"""Thumbnails of instrument-days, and the wall that shows them for the whole network."""

from datetime import date, datetime
from math import log10
from typing import NamedTuple
from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.templatetags.static import static
from django.utils.cache import patch_cache_control
from django.views.decorators.http import require_safe

from processing.instruments import MODELS
from processing.products.variables import describe
from stations.charts.quantity import typeset_units
from stations.downloads import stored_file
from stations.models import Asset, Run
from stations.models.measurements import MeasurementQuerySet
from stations.views.public.library import published_days
from stations.views.public.query import answers_in_a_page, read_query, today
from stations.views.shortcuts import page_of

_TILES = 60
_ORDERS = {
    "name": ("By name", "instrument__station__name"),
    "longitude": ("West to east", "instrument__station__longitude"),
    "latitude": ("North to south", "-instrument__station__latitude"),
}


class Look(NamedTuple):
    """What a thumbnail and its caption need."""

    day: date
    end: datetime | None
    coverage: float
    calibrated: bool
    run: UUID
    slug: str
    own_name: str
    model: str
    station_id: int
    station_name: str
    simulated: bool

    @property
    def instrument_name(self) -> str:
        return self.own_name or MODELS[self.model].name

    @property
    def wavelength_nm(self) -> int:
        """0 where the model has no one wavelength."""
        return MODELS[self.model].wavelength_nm


_FIELDS = (
    *("day", "end", "coverage", "calibrated", "current_run__uuid"),
    *(f"instrument__{name}" for name in ("slug", "name", "model", "station")),
    *(f"instrument__station__{name}" for name in ("name", "simulated")),
)


def looks_of(days: MeasurementQuerySet) -> list[Look]:
    return [Look(*row) for row in days.values_list(*_FIELDS)]


@require_safe
def thumbnail(request: HttpRequest, run: UUID) -> HttpResponseBase:
    assets = Asset.objects.visible_to(request.user)
    asset = assets.filter(run__uuid=run, name="thumbnail.png").first()
    if asset is None:
        get_object_or_404(Run.objects.visible_to(request.user), uuid=run)
        return redirect(static("no-curtain.svg"))
    response = stored_file(request, asset)
    patch_cache_control(response, private=True, max_age=3600)
    return response


@require_safe
@answers_in_a_page
def wall(request: HttpRequest) -> HttpResponse:
    days = published_days(request).values_list("day", flat=True)
    day = read_query(request).get("day") or days.filter(day__lte=today()).first() or today()
    order = request.GET.get("order") if request.GET.get("order") in _ORDERS else "name"
    shown = published_days(request).filter(day=day).order_by(_ORDERS[str(order)][1], "instrument")
    context = {
        "day": day,
        "earlier": days.filter(day__lt=day).first(),
        "later": days.filter(day__gt=day).last(),
        "order": order,
        "orders": [(key, name) for key, (name, _) in _ORDERS.items()],
        "page": page_of(request, looks_of(shown), _TILES),
        "ticks": _ticks(),
    }
    return render(request, "public/wall.html", context)


def _ticks() -> list[str]:
    """The powers of ten along the colour scale of a calibrated thumbnail."""
    scale = describe("signal", "attenuated_backscatter_910").scale
    assert scale is not None
    powers = range(round(log10(scale.low)), round(log10(scale.high)) + 1)
    return [f"10{typeset_units(f'{power:+d}'.lstrip('+'))}" for power in powers]
