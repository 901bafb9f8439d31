"""The home page: every station on a map, with its state and its latest quick-look."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from stations.charts.figure import Figure, Json
from stations.charts.maps import map_layout
from stations.charts.tables import csv_response
from stations.models import DustEvent, Station
from stations.views.public.states import STATES, State, Summary, summaries
from stations.views.shortcuts import page_of

_CARDS = 24
_NAMED_ON_MAP = 16
_LISTED_EVENTS = 5
_RECENT = timedelta(days=14)


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    every = summaries(request)
    search, state = request.GET.get("q", "").strip()[:100], request.GET.get("state", "")
    found = [s for s in every if _matches(s.station, search) and state in ("", s.state)]
    counts = Counter(summary.state for summary in every)
    context = {
        "total": len(every),
        "states": [(key, STATES[key], counts[key]) for key in STATES if counts[key]],
        "map": _map(found),
        "events": _recent_events(request),
        "untyped": _newest_layers(every),
        "page": page_of(request, found, _CARDS),
        "search": search,
        "state": state,
    }
    return render(request, "public/home.html", context)


@require_safe
def stations_csv(request: HttpRequest) -> HttpResponse:
    fields = ("slug", "name", "country", "institution", "latitude", "longitude", "altitude")
    rows = (
        [
            *(getattr(s.station, name) for name in (*fields, "licence", "simulated")),
            s.state,
            s.latest.end if s.latest else None,
        ]
        for s in summaries(request)
    )
    return csv_response("stations.csv", [*fields, "licence", "simulated", "state", "latest"], rows)


def _recent_events(request: HttpRequest) -> list[DustEvent]:
    recent = DustEvent.objects.visible_to(request.user).filter(end__gte=timezone.now() - _RECENT)
    return list(recent.select_related("station").order_by("-end", "-start")[:_LISTED_EVENTS])


def _newest_layers(every: Sequence[Summary]) -> list[Summary]:
    """The stations at which an untyped layer came last."""
    found = [(s.untyped_layer.start, s) for s in every if s.untyped_layer]
    found.sort(key=lambda pair: pair[0], reverse=True)
    return [summary for _, summary in found[:_LISTED_EVENTS]]


def _matches(station: Station, search: str) -> bool:
    if not search:
        return True
    text = _folded(f"{station.name} {station.slug} {station.country} {station.institution}")
    return all(word in text for word in _folded(search).split())


def _folded(text: str) -> str:
    """Without case and accents, so that "sao" finds São Paulo."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _map(found: Sequence[Summary]) -> Figure:
    groups: Mapping[str, list[Station]] = {
        key: [summary.station for summary in found if summary.state == key] for key in STATES
    }
    named = len(found) <= _NAMED_ON_MAP
    data = [_markers(STATES[key], group, named) for key, group in groups.items() if group][::-1]
    places = [s.station.latitude for s in found], [s.station.longitude for s in found]
    return Figure(
        "Map of the stations",
        data,
        map_layout(*places) | {"showlegend": True},
        csv_url=reverse("stations-csv"),
    )


def _markers(state: State, stations: Sequence[Station], named: bool) -> Json:
    path = reverse("station", args=["SLUG"])
    edge = {"color": state.tint if "open" in state.symbol else "#ffffff", "width": 1}
    size = (11 if named else 8) + 4 * (state is STATES["dust"])
    return {
        "type": "scattergeo",
        "mode": "markers+text" if named else "markers",
        "name": state.name,
        "lat": [station.latitude for station in stations],
        "lon": [station.longitude for station in stations],
        "text": [station.name for station in stations],
        "hovertext": [f"{s.name}{' (simulated)' * s.simulated}\n{state.name}" for s in stations],
        "hoverinfo": "text",
        "textposition": "top center",
        "marker": {"color": state.tint, "symbol": state.symbol, "size": size, "line": edge},
        "links": [path.replace("SLUG", station.slug) for station in stations],
    }
