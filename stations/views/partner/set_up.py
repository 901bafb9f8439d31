"""Confirming or editing the set-up that a research lidar's files proposed."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from processing.errors import UnusableInput
from stations.forms.set_up import COLUMNS, SetUpForm
from stations.instrument_settings import save_settings
from stations.models import Instrument, Measurement
from stations.views.guards import SignedInRequest, own_instrument, signed_in
from stations.views.shortcuts import days, posted

_RECENT_DAYS = 10
_LEFT_OUT = "Channel "


@signed_in
def set_up(request: SignedInRequest, slug: str) -> HttpResponse:
    instrument = own_instrument(request, slug)
    if instrument.family != "lidar":
        raise Http404("Only a research lidar has a channel table.")
    period = instrument.settings.first()
    first = period.valid_from if period else None
    recent = instrument.measurements.published().select_related("current_run")
    sources = list((recent.filter(day__gte=first) if first else recent)[:_RECENT_DAYS])
    form = SetUpForm(
        period.values if period else {},
        _proposed(sources),
        posted(request),
        initial={"valid_from": first},
    )
    has_rows = any(form.channel_rows())
    if has_rows and form.is_valid():
        try:
            start = form.cleaned_data["valid_from"]
            redone = save_settings(instrument, start, form.values, request.user, "Set-up")
            messages.success(
                request, f"The set-up is saved. {days(redone)} will be processed again."
            )
            return redirect("instrument-set-up", slug)
        except UnusableInput as refusal:
            form.add_error(None, str(refusal))
    notes = sources[0].current_run.warnings if sources and sources[0].current_run else []
    context = {
        "instrument": instrument,
        "form": form if has_rows else None,
        "columns": COLUMNS.values(),
        "source": sources[0] if sources else None,
        "left_out": [note for note in notes if note.startswith(_LEFT_OUT)],
        "calibrations": _calibrations(instrument),
    }
    return render(request, "partner/set_up.html", context)


def _proposed(sources: list[Measurement]) -> dict[str, Any]:
    """Each row from the latest day that has it: a Raman channel may work only at night."""
    proposed: dict[str, Any] = {"channels": {}, "polarization": {}}
    for run in (day.current_run for day in reversed(sources) if day.current_run):
        for section, rows in proposed.items():
            rows |= run.proposed_settings.get(section, {})
    return proposed


def _calibrations(instrument: Instrument) -> list[Any]:
    """The latest of each kind and channel, among those approved and those that wait."""
    rows = instrument.calibrations.live().order_by("pk")
    latest = {(row.kind, row.channel, row.status): row for row in rows}
    return [latest[key] for key in sorted(latest)]
