"""Writing and publishing case studies."""

from collections.abc import Iterable

from django.contrib.auth.models import AnonymousUser, User
from django.db import transaction
from django.db.models import Max

from stations.events.story import Story, draft_with
from stations.models import (
    AuditEntry,
    CaseStudy,
    Edition,
    PublishedEvent,
    Revision,
    Run,
    Station,
)
from stations.models.events import EventFacts


class NotPublishable(Exception):
    """Its message tells the admin why."""


@transaction.atomic
def start_study(stations: Iterable[Station], words: Revision) -> CaseStudy:
    """A study that no event has raised."""
    study = CaseStudy.objects.create()
    study.stations.set(stations)
    save_words(study, words)
    return study


@transaction.atomic
def save_words(study: CaseStudy, words: Revision) -> Revision | None:
    """Add a revision, and give the one before it. No revision is ever changed."""
    while not CaseStudy.objects.filter(pk=study.pk, merged_into=None).update(written=True):
        study = CaseStudy.objects.get(pk=CaseStudy.objects.get(pk=study.pk).merged_into_id or 0)
    before, words.study = study.revisions.first(), study
    words.save()
    return before


@transaction.atomic
def publish_study(study: CaseStudy, admin: User | None, seen: str) -> Edition:
    """Freeze the draft, whose revision `seen` the admin has read, as the next edition."""
    study = CaseStudy.objects.select_for_update().get(pk=study.pk)
    words = study.revisions.first()
    if (str(words.pk) if words else "") != seen:
        raise NotPublishable("The text has changed since you opened it. Read it again first.")
    if words is None:
        save_words(study, words := Revision(saved_by=admin))
    story = _public_period(study, words)
    runs = Run.objects.filter(pk__in=story.products.values("run"))
    if not runs.public().exists():
        raise NotPublishable(
            "The period has no public data: its days are under embargo, or have no products."
        )
    edition = study.editions.create(
        number=(study.editions.aggregate(last=Max("number"))["last"] or 0) + 1,
        revision=words,
        title=draft_with(study, AnonymousUser(), words).title,
        start=story.start,
        end=story.end,
    )
    edition.runs.set([run for run in runs.defer("provenance") if run.freeze()])
    edition.air_paths.set(story.air_paths)
    PublishedEvent.objects.bulk_create(_copy(event, edition) for event in story.events)
    edition.events.public().update(was_public=True)
    AuditEntry.note(admin, "published case study", edition.title, edition=edition.number)
    return edition


def withdraw_study(study: CaseStudy, admin: User) -> None:
    """Take every edition off the site. The words and the frozen products stay."""
    if study.editions.filter(withdrawn=False).update(withdrawn=True):
        AuditEntry.note(admin, "withdrew case study", study.uuid)


def _public_period(study: CaseStudy, words: Revision) -> Story:
    """All of the draft, as an admin sees it, over a period that gives away no hidden event."""
    if words.start is None:
        public = draft_with(study, AnonymousUser(), None)
        if not public.events:
            raise NotPublishable(
                "None of its events is public: they are under embargo, or the data no longer "
                "show them. Wait, or give the study a period of its own."
            )
        words = Revision(title=words.title, start=public.start, end=public.end)
    return draft_with(study, User(is_staff=True), words)


def _copy(event: EventFacts, edition: Edition) -> PublishedEvent:
    facts = {field.attname: getattr(event, field.attname) for field in EventFacts._meta.fields}
    return PublishedEvent(edition=edition, **facts)
