"""The explorer: any variables of any instruments on one time axis, and profiles compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from processing.instruments import MODELS
from stations.charts.quantity import Quantity
from stations.charts.sheet import DAY
from stations.charts.window import Window
from stations.models import Instrument
from stations.views.public.compare import MOST_PROFILES
from stations.views.public.credit import Citation, dates, full_name
from stations.views.public.data import MOST_PANELS
from stations.views.public.library import (
    Choice,
    by_kind,
    choices_of,
    current_products,
    entry_of,
    get_instrument,
    in_order,
    profilers,
    published_days,
    top_of,
)
from stations.views.public.query import (
    BadQuery,
    address,
    answers_in_a_page,
    read_query,
    today,
    window_from,
    window_query,
)

_SAMPLED_DAYS = 4
_SPANS = (("Day", 1), ("3 days", 3), ("Week", 7), ("Month", 31), ("Year", 366))


@dataclass(frozen=True)
class Panel:
    """One plot. It has no `chosen` variable if its instrument has published nothing."""

    instrument: Instrument
    choices: Sequence[Choice]
    chosen: Choice | None

    @property
    def name(self) -> str:
        return full_name(self.instrument)

    @property
    def key(self) -> str:
        return str(self.chosen.quantity) if self.chosen else ""

    @property
    def groups(self) -> list[tuple[str, list[Choice]]]:
        return by_kind(self.choices)


@require_safe
@answers_in_a_page
def explorer(request: HttpRequest) -> HttpResponse:
    query, asked = read_query(request), _asked(request)
    newest = published_days(request).values_list("day", flat=True).filter(day__lte=today())
    day = (newest.filter(instrument=asked[0][0]).first() if asked else None) or today()
    window = window_from(query, Window.of_day(query.get("day", day)))
    panels = [_panel(request, instrument, key, window) for instrument, key in asked]
    if "top" not in query:
        window = replace(
            window, top=max(top_of(p.chosen for p in panels if p.chosen), window.bottom + 1000)
        )
    picked = request.GET.getlist("profile")[:MOST_PROFILES]
    context = {
        "panels": [(panel, _without(panels, panel, window)) for panel in panels],
        "curtains": [panel for panel in panels if panel.chosen and panel.chosen.is_curtain],
        "offered": _offered(request) if len(panels) < MOST_PANELS else [],
        "window": window_query(window) if panels else {},
        "spans": [(name, days, _spanning(panels, window, days)) for name, days in _SPANS],
        "citations": _citations(request, panels, window),
        "state": {"window": vars(window), "profiles": picked, "most": MOST_PROFILES},
    }
    return render(request, "public/explorer.html", context)


def _asked(request: HttpRequest) -> list[tuple[Instrument, str]]:
    slugs, keys = request.GET.getlist("instrument"), request.GET.getlist("variable")
    pairs = [(slug, key) for slug, key in zip_longest(slugs, keys, fillvalue="") if slug]
    if len(pairs) > MOST_PANELS:
        raise BadQuery(f"A view can hold {MOST_PANELS} plots at most.")
    return [(get_instrument(request, slug), key) for slug, key in pairs]


def _panel(request: HttpRequest, instrument: Instrument, key: str, window: Window) -> Panel:
    """Variables are offered from the latest day and from a few days spread over the window."""
    days = published_days(request).filter(instrument=instrument).values_list("pk", flat=True)
    within = list(days.filter(day__range=window.days))
    spread = within[:: max(len(within) // _SAMPLED_DAYS, 1)] + within[-1:]
    products = current_products(request).filter(measurement__in=spread or list(days[:1]))
    choices = choices_of(in_order(products.only("kind", "contents")))
    chosen = next((choice for choice in choices if str(choice.quantity) == key), None)
    if chosen is None and (extra := _elsewhere(request, instrument, Quantity.parse(key))):
        choices, chosen = [*choices, extra], extra
    return Panel(instrument, choices, chosen or next(iter(choices), None))


def _elsewhere(
    request: HttpRequest, instrument: Instrument, quantity: Quantity | None
) -> Choice | None:
    """A variable that the sampled days lack, if the instrument has it on any other."""
    if quantity is None:
        return None
    products = current_products(request).filter(
        measurement__instrument=instrument, kind=quantity.kind
    )
    entries = products.annotate(entry=entry_of(quantity)).filter(entry__has_key="start")
    entry = entries.order_by().values_list("entry", flat=True)[:1]
    return Choice(quantity, entry[0]) if entry else None


def _offered(request: HttpRequest) -> list[tuple[str, str]]:
    rows = profilers(request).order_by("station__name", "slug")
    fields = ("slug", "name", "model", "station__name", "station__simulated")
    return [
        (slug, f"{station} · {name or MODELS[model].name}{' (simulated)' * simulated}")
        for slug, name, model, station, simulated in rows.values_list(*fields)
    ]


def _address(panels: Sequence[Panel], window: Window) -> str:
    slugs, keys = [panel.instrument.slug for panel in panels], [panel.key for panel in panels]
    return address("explorer", instrument=slugs, variable=keys, **window_query(window))


def _without(panels: Sequence[Panel], panel: Panel, window: Window) -> str:
    return _address([other for other in panels if other is not panel], window)


def _spanning(panels: Sequence[Panel], window: Window, days: int) -> str:
    """The same view over so many whole days, ending with its last."""
    last = -(-window.last // DAY) * DAY
    return _address(panels, replace(window, first=last - days * DAY, last=last))


def _citations(request: HttpRequest, panels: Sequence[Panel], window: Window) -> list[Citation]:
    urls = (request.build_absolute_uri(_address([panel], window)) for panel in panels)
    return [
        Citation(panel.instrument, panel.chosen.quantity.title, dates(window), today().year, url)
        for panel, url in zip(panels, urls, strict=True)
        if panel.chosen
    ]
