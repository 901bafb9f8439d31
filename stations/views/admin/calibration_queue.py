"""The network's queue of proposed calibrations, instrument by instrument."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import groupby

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render

from processing.errors import UnusableInput
from stations import approval
from stations.charts.calibration import Dossier, constant_figure, curve_figure
from stations.charts.figure import Figure
from stations.charts.shelf import Shelf, grouped
from stations.models import Calibration, CalibrationStatus, Instrument
from stations.review import Review, spans_around
from stations.views.admin.calibrations import RELATED, reason_in
from stations.views.guards import SignedInRequest, admin_only
from stations.views.shortcuts import days, page_of

_INSTRUMENTS_A_PAGE = 20
_MOST_TICKS = 900
"""Django takes a thousand fields in one form."""


@dataclass(frozen=True)
class _Pile:
    """One instrument's proposals."""

    instrument: Instrument
    reviews: list[Review]
    left_out: int
    figure: Figure


@admin_only
def queue(request: SignedInRequest) -> HttpResponse:
    if request.method == "POST":
        _decide_ticked(request)
        return redirect("calibration-queue")
    waiting = Calibration.objects.waiting()
    instruments = Instrument.objects.filter(pk__in=waiting.values("instrument"))
    page = page_of(request, instruments.select_related("station"), _INSTRUMENTS_A_PAGE)
    piles = _piles(request, list(page))
    decided = Calibration.objects.exclude(reviewer=None).select_related(*RELATED)
    context = {
        "page": page,
        "piles": piles,
        "waiting": waiting.count(),
        "routine": sum(not review.doubts for pile in piles for review in pile.reviews),
        "decided": decided.order_by("-decided_at")[:15],
    }
    return render(request, "admin/calibration_queue.html", context)


def _piles(request: SignedInRequest, instruments: Sequence[Instrument]) -> list[_Pile]:
    found = Calibration.objects.live().filter(instrument__in=instruments).select_related("proposer")
    rows = grouped((calibration.instrument_id, calibration) for calibration in found)
    most = _MOST_TICKS // max(len(instruments), 1)
    shown = {pk: _waiting(own)[:most] or own[:1] for pk, own in rows.items()}
    shelf = Shelf(request.user, spans_around(shown))
    return [
        _pile(Dossier(each, request.user, shelf.spans[each.pk], shelf), rows[each.pk], most)
        for each in instruments
        if each.pk in shown
    ]


def _waiting(rows: Sequence[Calibration]) -> list[Calibration]:
    return sorted((c for c in rows if c.status == CalibrationStatus.PROPOSED), key=_order)


def _pile(dossier: Dossier, rows: Sequence[Calibration], most: int) -> _Pile:
    instrument, waiting = dossier.instrument, _waiting(rows)
    first = (waiting or rows)[0]
    same = [c for c in rows if (c.kind, c.channel) == (first.kind, first.channel)]
    key = first.kind, first.channel
    figure = curve_figure(same) if first.curve else constant_figure(dossier, key, same)
    reviews = [Review(calibration, rows, dossier.logbook) for calibration in waiting[:most]]
    return _Pile(instrument, reviews, len(waiting) - len(reviews), replace(figure, caption=""))


def _order(calibration: Calibration) -> tuple[str, str, datetime]:
    start = calibration.valid_from or datetime.min.replace(tzinfo=UTC)
    return calibration.kind, calibration.channel, start


def _decide_ticked(request: SignedInRequest) -> None:
    ticked = [pk[:18] for pk in request.POST.getlist("calibration") if pk.isdecimal()]
    chosen = Calibration.objects.filter(pk__in=ticked).select_related("instrument__station")
    rejecting = request.POST.get("decision") == "reject"
    if not chosen:
        messages.warning(request, "Tick the proposals to decide on.")
    elif rejecting and not reason_in(request):
        messages.error(request, "Give a reason for the rejection.")
    else:
        piles = groupby(chosen.order_by("instrument", "pk"), key=lambda c: c.instrument_id)
        outcomes = [_decide_pile(request, list(pile), rejecting) for _, pile in piles]
        if count := sum(decided for decided, _ in outcomes):
            redone = f"{days(sum(changed for _, changed in outcomes))} will be processed again."
            said = f"{count} rejected." if rejecting else f"{count} approved. {redone}"
            messages.success(request, said)


@transaction.atomic
def _decide_pile(
    request: SignedInRequest, pile: list[Calibration], rejecting: bool
) -> tuple[int, int]:
    """In one transaction, so that no day is processed between two of its approvals.

    Gives how many were decided on, and how many days change.
    """
    decided, changed = 0, set[int]()
    for calibration in pile:
        try:
            if rejecting:
                approval.reject(calibration, request.user, reason_in(request))
            else:
                approval.approve(calibration, request.user, reason_in(request))
                changed.update(approval.affected_days(calibration).values_list("pk", flat=True))
            decided += 1
        except UnusableInput as refusal:
            messages.warning(request, f"{calibration.instrument.slug}, {calibration}: {refusal}")
    return decided, len(changed)
