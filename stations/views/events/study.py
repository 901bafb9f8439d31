"""A case study's page: its latest edition, an earlier one, or the draft."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from stations.events.markup import html_from_markdown
from stations.events.story import Story, story_of
from stations.models import CaseStudy, DustEvent, Edition, Instrument, Station
from stations.views.events import curtains, maps, series
from stations.views.events.holdings import Holdings
from stations.views.public.query import address
from stations.views.shortcuts import absolute

DRAFT = "draft"


@dataclass(frozen=True)
class Asked:
    """What an address names."""

    story: Story
    editions: list[Edition]
    held: Holdings | None


@require_safe
def event(request: HttpRequest, uuid: UUID) -> HttpResponse:
    """An event's lasting address, which leads to its station in its study."""
    found = get_object_or_404(DustEvent.with_retracted.visible_to(request.user), uuid=uuid)
    if found.retracted and not CaseStudy.objects.visible_to(request.user).contains(found.study):
        return render(request, "events/retracted.html", {"event": found}, status=404)
    return redirect(address("study", found.study.uuid, station=found.station.slug))


@require_safe
def study(request: HttpRequest, uuid: UUID) -> HttpResponse:
    asked = read_address(request, uuid)
    story, held, found = asked.story, asked.held, asked.story.study
    view = address("study", found.uuid, edition=story.edition.number if story.edition else DRAFT)
    managed = CaseStudy.objects.managed_by(request.user).contains(found)
    context = {
        **vars(asked),
        "study": found,
        "view": view,
        "may_edit": managed,
        "text": html_from_markdown(story.words.text) if story.words else "",
        "arrivals": maps.arrival_map(story, f"{view}&station="),
        "cited": story.edition and absolute(request, story.edition.get_absolute_url()),
        "unpublished": managed and _has_unpublished_words(found, asked.editions),
    }
    return render(request, "events/study.html", context | (_panels(request, held) if held else {}))


def read_address(request: HttpRequest, uuid: UUID) -> Asked:
    """The study, its `edition` and its `station`. Raises 404 for what the visitor may not see."""
    found = get_object_or_404(CaseStudy.objects.visible_to(request.user), pk=current_id(uuid))
    editions = list(Edition.objects.visible_to(request.user).filter(study=found))
    wanted = request.GET.get("edition")
    edition = next((e for e in editions if wanted in (None, str(e.number))), None)
    if edition is None and wanted not in (None, DRAFT):
        raise Http404
    story = story_of(found, request.user, edition)
    if not (edition or story.events or story.words):
        raise Http404
    slug = request.GET.get("station")
    station = next((s for s in story.stations if s.slug == slug), None) or _lead(story)
    return Asked(story, editions, Holdings(story, station) if station else None)


def current_id(uuid: UUID) -> int:
    """The study with that address, or the one that it was merged into."""
    found = get_object_or_404(CaseStudy, uuid=uuid)
    return found.merged_into_id or found.pk


def _lead(story: Story) -> Station | None:
    """The first that has a research lidar's optical product, or else the first."""
    lidars = Instrument.objects.of_family("lidar").filter(
        pk__in=story.products.filter(kind="types").values("measurement__instrument")
    )
    best = set(lidars.values_list("station", flat=True))
    return min(story.stations, key=lambda station: station.pk not in best, default=None)


def _has_unpublished_words(found: CaseStudy, editions: list[Edition]) -> bool:
    later = found.revisions.filter(pk__gt=editions[0].revision_id) if editions else None
    return later is not None and later.exists()


def _panels(request: HttpRequest, held: Holdings) -> dict[str, Any]:
    own = Station.objects.managed_by(request.user).filter(pk=held.station.pk)
    versions = [list(group) for _, group in groupby(held.products, lambda p: p.measurement_id)]
    return {
        "station": held.station,
        **_figures(held),
        "paths": maps.path_figures(held),
        "desert": maps.desert_rows(held),
        "versions": versions,
        "may_upload": own.exists() and not held.story.edition,
    }


@lru_cache(maxsize=16)
def _figures(held: Holdings) -> dict[str, Any]:
    """Kept, since they take some hundred files to draw, and a product never changes."""
    return {
        "columns": series.column_figures(held),
        "signals": curtains.signal_figures(held),
        "optical": curtains.optical_figure(held),
        "masses": [f for f in (curtains.mass_figure(held), series.load_figure(held)) if f],
    }
