"""What partners and admins do to a case study."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_list_or_404, get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from processing.errors import UnusableInput
from stations.events.editing import (
    NotPublishable,
    publish_study,
    save_words,
    start_study,
    withdraw_study,
)
from stations.events.markup import html_from_markdown
from stations.events.story import story_of
from stations.forms.studies import NewStudyForm, WordsForm
from stations.ingest import receive
from stations.models import CaseStudy, DustEvent, Station
from stations.views.events.study import DRAFT, current_id
from stations.views.guards import SignedInRequest, admin_only, own_station, signed_in
from stations.views.public.query import address
from stations.views.shortcuts import posted

_REVISIONS_LISTED = 100


@signed_in
def new_study(request: SignedInRequest) -> HttpResponse:
    stations = Station.objects.managed_by(request.user)
    form = NewStudyForm(stations, posted(request))
    if form.is_valid():
        form.instance.saved_by = request.user
        return _to_draft(start_study(form.cleaned_data["stations"], form.instance))
    return render(request, "events/new.html", {"form": form, "has_stations": stations.exists()})


@signed_in
def edit_study(request: SignedInRequest, uuid: UUID) -> HttpResponse:
    study, former = _study_to_write(request, uuid)
    revisions = list(study.revisions.select_related("saved_by")[:_REVISIONS_LISTED])
    opened = next((r for r in revisions if str(r.pk) == request.GET.get("from")), None)
    latest = next(iter(revisions), None)
    form = WordsForm(posted(request), initial=WordsForm.initial_from(opened or latest, latest))
    previewing = "preview" in request.POST
    if form.is_valid() and not previewing:
        form.instance.saved_by = request.user
        before = save_words(study, form.instance)
        form.instance.study.stations.add(*former)
        if before and before.pk != form.cleaned_data["after"]:
            messages.warning(
                request,
                f"Saved. {before.saved_by or 'Someone'} saved a version while you were writing: "
                "it is kept in the history on the editing page.",
            )
        else:
            messages.success(request, "Saved.")
        return _to_draft(study)
    context = {
        "form": form,
        "story": story_of(study, request.user),
        "revisions": revisions,
        "opened": opened,
        "preview": html_from_markdown(form.cleaned_data.get("text", "")) if previewing else "",
    }
    return render(request, "events/edit.html", context)


@signed_in
@require_POST
def add_trajectories(request: SignedInRequest, uuid: UUID, slug: str) -> HttpResponse:
    """They go the way of every upload, to the station's weather files if it has such."""
    study, station = _own_study(request, uuid), own_station(request, slug)
    instrument = station.instruments.filter(model="weather").first() or station.instruments.first()
    files = request.FILES.getlist("file")
    try:
        if instrument is None or not files:
            raise UnusableInput(
                "Choose a file." if instrument else "The station has no instrument."
            )
        for file in files:
            receive(instrument, file, file.name or "", request.user)
    except UnusableInput as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(
            request,
            f"Received. Reload in a few seconds. If nothing shows, the files of {instrument} under "
            "My stations say why; a trajectory must also arrive within the study's period.",
        )
    return _to_draft(study, station=slug)


@admin_only
@require_POST
def publish(request: SignedInRequest, uuid: UUID) -> HttpResponse:
    study, seen = _own_study(request, uuid), request.POST.get("revision", "")
    try:
        edition = publish_study(study, request.user, seen)
    except NotPublishable as refusal:
        messages.error(request, f"It was not published. {refusal}")
        return _to_draft(study)
    messages.success(request, f"Published as edition {edition.number}.")
    return redirect(study)


@admin_only
@require_POST
def withdraw(request: SignedInRequest, uuid: UUID) -> HttpResponse:
    study = _own_study(request, uuid)
    withdraw_study(study, request.user)
    messages.success(request, "Withdrawn. Its words are kept, and it can be published again.")
    return _to_draft(study)


def _own_study(request: SignedInRequest, uuid: UUID) -> CaseStudy:
    own = CaseStudy.objects.managed_by(request.user).visible_to(request.user)
    return get_object_or_404(own, pk=current_id(uuid))


def _study_to_write(request: SignedInRequest, uuid: UUID) -> tuple[CaseStudy, list[Station]]:
    """An event may be retracted while its partner writes. Then their stations are given too,
    which saving brings back into the study."""
    try:
        return _own_study(request, uuid), []
    except Http404:
        events = DustEvent.with_retracted.managed_by(request.user).filter(study=current_id(uuid))
        former = get_list_or_404(events.select_related("study", "station"))
        return former[0].study, [event.station for event in former]


def _to_draft(study: CaseStudy, **query: str) -> HttpResponse:
    return redirect(address("study", study.uuid, edition=DRAFT, **query))
