"""The day page: a curtain to explore, and what was retrieved through the day."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from processing.types.status import Status
from stations.charts.curtain import COLOUR_MAPS, scale_of
from stations.charts.retrieval import Spell, spells, through_the_day
from stations.exports.making import offered as offered_exports
from stations.views.public.day_frame import SHOWN_AT_FIRST, channels_of, frame, opening_window
from stations.views.public.library import Choice, Day, by_kind, get_day
from stations.views.public.query import (
    address,
    answers_in_a_page,
    read_query,
    scale_from,
    window_from,
    window_query,
)

_THROUGH_THE_DAY = (
    ("Aerosol optical depth", "aod_"),
    ("Column lidar ratio", "column_lidar_ratio_"),
)


@require_safe
@answers_in_a_page
def day(request: HttpRequest, slug: str, day: date) -> HttpResponse:
    found = get_day(request, slug, day)
    context = frame(request, found, "day")
    if curtains := [choice for choice in found.choices if choice.is_curtain]:
        context |= _curtain(request, found, curtains)
    context |= {"figures": _figures(found), "retrievals": _retrievals(found)}
    if found.measurement:
        context["exports"] = offered_exports(found.measurement, found.products, context["manages"])
    return render(request, "public/day.html", context)


@require_safe
@answers_in_a_page
def channels(request: HttpRequest, slug: str, day: date) -> HttpResponse:
    """A quick-look of each channel, on one time axis."""
    found = get_day(request, slug, day)
    shown = channels_of(found)
    window = window_from(read_query(request), opening_window(found, shown))
    context = {"channels": shown, "state": {"window": vars(window), "home": vars(window)}}
    return render(request, "public/channels.html", frame(request, found, "day-channels") | context)


def _retrievals(found: Day) -> list[tuple[str, list[tuple[Spell, list[Spell]]]]]:
    """How each stretch of the day was retrieved or why not, by wavelength where they differ."""
    product = found.product("optical")
    states = [c.quantity for c in found.choices if c.quantity.row.flags is Status]
    if product is None or not states:
        return []
    by_wavelength = [quantity for quantity in states if quantity.wavelength_nm] or states
    groups: dict[tuple[Spell, ...], list[str]] = {}
    for quantity in sorted(by_wavelength, key=lambda quantity: quantity.wavelength_nm or 0):
        key = tuple(spells(found.source(quantity)))
        groups.setdefault(key, []).append(f"{quantity.wavelength_nm} nm")
    alone = len(groups) == 1
    return [("" if alone else ", ".join(names), _by_status(key)) for key, names in groups.items()]


def _by_status(found: Sequence[Spell]) -> list[tuple[Spell, list[Spell]]]:
    groups = groupby(sorted(found, key=lambda spell: spell.status), lambda spell: spell.status)
    return [(alike[0], alike) for alike in (list(group) for _, group in groups)]


def _curtain(request: HttpRequest, found: Day, curtains: Sequence[Choice]) -> dict[str, Any]:
    """The controls' first state. A variable that this day lacks gives way to its first."""
    query, asked = read_query(request), request.GET.get("variable")
    chosen = next((c for c in curtains if str(c.quantity) == asked), curtains[0])
    missing = bool(asked) and str(chosen.quantity) != asked
    keys: tuple[str, ...] = () if missing else ("low", "high", "spacing", "colours")
    scale = {key: query[key] for key in keys if key in query}
    scale_from(scale, scale_of(found.source(chosen.quantity)))
    home = opening_window(found, curtains[:1])
    heights = [choice.quantity for choice in found.choices if choice.is_height]
    heights.sort(key=lambda quantity: _place(str(quantity)))
    switched_on = request.GET.getlist("overlay") or SHOWN_AT_FIRST
    slug, window = found.instrument.slug, window_from(query, home)
    state = {
        "instrument": slug,
        "variable": str(chosen.quantity),
        "window": vars(window),
        "home": vars(home),
        "scale": scale,
        "at": query["at"].timestamp() * 1000 if "at" in query else None,
    }
    return {
        "state": state,
        "first_curtain": address(
            "data-curtain", instrument=slug, **window_query(window), variable=chosen.quantity
        ),
        "chosen": chosen,
        "missing": missing,
        "curtains": by_kind(curtains),
        "overlays": [(q, str(q) in switched_on) for q in heights if str(q) in SHOWN_AT_FIRST],
        "more": (
            more := [(q, str(q) in switched_on) for q in heights if str(q) not in SHOWN_AT_FIRST]
        ),
        "more_open": any(on for _, on in more),
        "colour_maps": COLOUR_MAPS,
    }


def _place(key: str) -> int:
    return SHOWN_AT_FIRST.index(key) if key in SHOWN_AT_FIRST else len(SHOWN_AT_FIRST)


def _figures(found: Day) -> list[Any]:
    window = opening_window(found, found.choices[:1])
    figures = []
    for title, stem in _THROUGH_THE_DAY:
        quantities = [
            choice.quantity
            for choice in found.choices
            if re.fullmatch(rf"(photometer_)?{stem}\d+", choice.quantity.name)
            and choice.quantity.kind == "optical"
        ]
        if quantities:
            csv = address("day-optical-csv", found.instrument.slug, found.date)
            figures.append(through_the_day(title, [*map(found.source, quantities)], window, csv))
    return figures
