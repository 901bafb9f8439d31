"""Each station's state and latest quick-look, judged by what a visitor may see."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpRequest
from django.utils import timezone

from stations.models import DustEvent, Station, UntypedLayer
from stations.views.public.library import profilers, published_days
from stations.views.public.quicklooks import Look, looks_of

LIVE_WITHIN = timedelta(hours=3)
LATE_WITHIN = timedelta(hours=48)


@dataclass(frozen=True)
class State:
    """How a station is marked. Shape tells states apart as well as colour does."""

    name: str
    meaning: str
    tint: str
    symbol: str


STATES = {
    "dust": State("Dust now", "dust was seen in the last 3 hours", "#c2510a", "hexagon"),
    "live": State("Live", "data from the last 3 hours", "#17864a", "circle"),
    "late": State("Late", "the latest data are 3 to 48 hours old", "#d9930d", "diamond"),
    "silent": State("Silent", "no data for over 48 hours", "#6b7583", "square"),
    "embargoed": State("Embargoed", "recent data are not public yet", "#175d8d", "triangle-up"),
    "retired": State("Retired", "no instrument is in operation", "#6b7583", "x"),
    "new": State("No data yet", "nothing has been published", "#6b7583", "circle-open"),
}


@dataclass(frozen=True)
class Summary:
    """A station as the home page lists it."""

    station: Station
    state: str
    latest: Look | None
    untyped_layer: UntypedLayer | None = None

    @property
    def state_name(self) -> str:
        return STATES[self.state].name


def summaries(request: HttpRequest, **only: Any) -> list[Summary]:
    """The stations that a visitor may see, judged only by the data that this visitor may see."""
    stations = Station.objects.visible_to(request.user).filter(**only).defer("description")
    instruments = profilers(request).filter(station__in=stations.values("pk"))
    newest = published_days(request).filter(instrument=OuterRef("pk")).order_by("-day")
    newest_days = instruments.annotate(newest=Subquery(newest.values("pk")[:1])).values("newest")
    latest: dict[int, Look] = {}
    for look in sorted(looks_of(published_days(request).filter(pk__in=newest_days)), key=_merit):
        latest[look.station_id] = look
    running = set(instruments.filter(is_active=True).values_list("station", flat=True))
    own = set(Station.objects.managed_by(request.user).values_list("pk", flat=True))
    dusty = set(
        DustEvent.objects.visible_to(request.user).ongoing().values_list("station", flat=True)
    )

    aloft = UntypedLayer.objects.visible_to(request.user).ongoing().exclude(station__in=dusty)
    layers = {layer.station_id: layer for layer in aloft}

    def state(s: Station) -> str:
        return (
            "dust" if s.pk in dusty else _state(s, latest.get(s.pk), s.pk in running, s.pk in own)
        )

    return [Summary(s, state(s), latest.get(s.pk), layers.get(s.pk)) for s in stations]


def _merit(look: Look) -> tuple[object, ...]:
    """The instrument with the newest data stands for its station; on a tie, the fuller day."""
    return look.day, look.end.timestamp() // 3600 if look.end else 0, look.coverage


def _state(station: Station, latest: Look | None, running: bool, own: bool) -> str:
    if latest and not running:
        return "retired"
    if station.embargo_days and not own:
        return "embargoed"
    return _by_age(latest.end) if latest and latest.end else "new"


def _by_age(newest: datetime) -> str:
    age = timezone.now() - newest
    return "live" if age <= LIVE_WITHIN else "late" if age <= LATE_WITHIN else "silent"
