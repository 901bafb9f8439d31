"""How data are named and cited."""

from dataclasses import dataclass

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from stations.charts.window import Window
from stations.models import Instrument, Product
from stations.models.stations import Licence


def full_name(instrument: Instrument) -> str:
    return f"{instrument.station.name} · {instrument}"


def dates(window: Window) -> str:
    first, last = window.days
    return str(first) if first == last else f"{first} to {last}"


@dataclass(frozen=True)
class Citation:
    """Creator, year, title, publisher, address and licence, in DataCite's order."""

    instrument: Instrument
    what: str
    when: str
    year: int
    url: str
    licence: str = ""
    """If it is not the station's present one."""

    @property
    def terms(self) -> Licence:
        return Licence(self.licence or self.instrument.station.licence)

    @property
    def lead(self) -> str:
        """All that comes before the dates."""
        station = self.instrument.station
        what = f"{self.what} (simulated)" if station.simulated else self.what
        return f"{station.credit} ({self.year}). {what}, {self.instrument} at {station.name},"

    def __str__(self) -> str:
        return f"{self.lead} {self.when}. {settings.NETWORK_NAME}. {self.url} ({self.terms.label})"


def product_citation(request: HttpRequest, product: Product) -> Citation:
    day, what = (
        product.measurement,
        f"{product.kind.capitalize()} product, version {product.version}",
    )
    url = request.build_absolute_uri(reverse("product", args=[product.uuid]))
    return Citation(
        day.instrument, what, str(day.day), product.created_at.year, url, product.licence
    )
