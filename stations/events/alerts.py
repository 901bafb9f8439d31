"""E-mail for those who asked for it. Only what is news is sent, and each piece once."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from stations.events.story import summary
from stations.models import (
    Alert,
    Calibration,
    DustEvent,
    Instrument,
    Priority,
    RawFile,
    Station,
    Subscription,
    Topic,
)
from stations.status import SILENT_AFTER, failed_files, silent_instruments

_FRESH = timedelta(hours=24)
"""What ended longer ago than this is history, however lately its files came."""
_RECENT_DATA = timedelta(days=3)
_RECENT_EVIDENCE = timedelta(days=10)
"""A week's cases are proposed once the week is over."""
_PAUSE = timedelta(hours=1)
"""Between two messages on failed uploads or calibrations, which can come in floods."""
_LISTED = 30

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _News:
    key: str
    time: datetime
    station: Station
    headline: str
    detail: str
    path: str


def send_alerts() -> None:
    """Note what is new for each subscriber, and send what they have yet to be told."""
    now = timezone.now()
    for subject, find in _SOURCES.items():
        wanted = Subscription.objects.filter(topic=subject, user__is_active=True)
        with transaction.atomic():
            for news in find(now):
                _note(subject, news, wanted)
    Alert.objects.filter(sent_at=None, created_at__lt=now - _FRESH).update(sent_at=now)
    waiting = Alert.objects.filter(sent_at=None, user__subscriptions__topic=F("topic"))
    for user, topic in waiting.order_by().values_list("user", "topic").distinct():
        theirs = Alert.objects.filter(user=user, topic=topic)
        flood = topic in (Topic.FAILED_UPLOAD, Topic.CALIBRATION)
        if not (flood and theirs.filter(sent_at__gt=now - _PAUSE).exists()):
            _send(list(theirs.filter(sent_at=None).select_related("user")))


def _note(topic: Topic, news: _News, wanted: QuerySet[Subscription]) -> None:
    entitled = (
        Q(user__is_staff=True) if topic == Topic.CALIBRATION else Q(user__stations=news.station)
    )
    users = wanted.filter(entitled, since__lte=news.time).values_list("user", flat=True)
    headline = " ".join(news.headline.split()) + " (simulated)" * news.station.simulated
    told = {"key": news.key, "headline": headline, "detail": news.detail, "path": news.path}
    alerts = [Alert(user_id=user, topic=topic, **told) for user in users]
    Alert.objects.bulk_create(alerts, ignore_conflicts=True)


def _send(alerts: Sequence[Alert]) -> None:
    """They are marked first, so that two workers, or one that is killed, never send them twice."""
    rows = Alert.objects.filter(pk__in=[alert.pk for alert in alerts])
    if not rows.filter(sent_at=None).update(sent_at=timezone.now()):
        return
    more = f", and {len(alerts) - 1} more" * (len(alerts) > 1)
    context = {"alerts": alerts[:_LISTED], "more": len(alerts[_LISTED:]), "site": settings.SITE_URL}
    subject = f"{settings.NETWORK_NAME}: {alerts[0].headline}{more}"
    try:
        send_mail(
            subject, render_to_string("mail/alerts.txt", context), None, [alerts[0].user.email]
        )
    except OSError as error:
        rows.update(sent_at=None)
        logger.warning("An alert could not be sent", extra={"cause": str(error)})


def _dust(now: datetime) -> Iterator[_News]:
    fresh = DustEvent.objects.filter(alerted=False, end__gte=now - _FRESH, start__lte=now)
    for event in fresh.select_related("station"):
        if _was_backfilled(event.station, event.start, event.end):
            continue
        DustEvent.objects.filter(pk=event.pk).update(alerted=True)
        path = event.get_absolute_url()
        yield _News(str(event.uuid), now, event.station, str(event), summary(event), path)


def _was_backfilled(station: Station, start: datetime, end: datetime) -> bool:
    """Whether the profiles of that time all came by import, or in a burst of old files."""
    files = RawFile.objects.filter(instrument__station=station, kind="profiles")
    priorities = files.filter(start__lte=end, end__gte=start).values_list("priority", flat=True)
    return set(priorities.order_by().distinct()) == {Priority.BACKFILL}


def _silence_was_told(instrument: Instrument, last: datetime) -> bool:
    """Reprocessing can move the last profile's time, which makes no new silence."""
    told = Alert.objects.filter(topic=Topic.SILENCE, key__startswith=f"{instrument.pk} ")
    times = {datetime.fromisoformat(key.split()[1]) for key in told.values_list("key", flat=True)}
    return any(time != last and time > last - _PAUSE for time in times)


def _silences(now: datetime) -> Iterator[_News]:
    """An instrument whose last upload was of old data was being backfilled, and never was live."""
    for instrument in silent_instruments().exclude(last_data_at=None).select_related("station"):
        last, limit = instrument.last_data_at or now, SILENT_AFTER[instrument.family]
        was_live = (instrument.last_upload_at or now) - last < limit
        if now - last < limit + _FRESH and was_live and not _silence_was_told(instrument, last):
            yield _News(
                f"{instrument.pk} {last.isoformat()}",
                last + limit,
                instrument.station,
                f"{instrument} at {instrument.station.name} is silent",
                f"Its last profile is of {last:%Y-%m-%d %H:%M} UTC.",
                reverse("partner-instrument", args=[instrument.slug]),
            )


def _failed_uploads(now: datetime) -> Iterator[_News]:
    files = failed_files().filter(received_at__gte=now - _FRESH, finished_at__gte=now - _PAUSE)
    live = files.filter(priority=Priority.FRESH).exclude(end__lt=now - _RECENT_DATA)
    for file in live.select_related("instrument__station"):
        instrument = file.instrument
        yield _News(
            str(file.uuid),
            file.received_at,
            instrument.station,
            f"An upload to {instrument} at {instrument.station.name} failed",
            f"{file.name}: {file.error}",
            reverse("partner-instrument", args=[instrument.slug]),
        )


def _calibrations(now: datetime) -> Iterator[_News]:
    """The system's own proposals count only if they are for a live instrument's present."""
    recent = now - _RECENT_DATA
    present = Q(instrument__last_data_at__gte=recent) & ~Q(valid_until__lt=recent)
    waiting = Calibration.objects.waiting().filter(proposed_at__gte=now - _FRESH)
    news = waiting.filter(Q(proposer__isnull=False) | present)
    for calibration in news.select_related("instrument__station"):
        instrument = calibration.instrument
        if span := calibration.details.get("span"):
            start, end = (datetime.fromisoformat(time).replace(tzinfo=UTC) for time in span)
            if end < now - _RECENT_EVIDENCE or _was_backfilled(instrument.station, start, end):
                continue
        yield _News(
            str(calibration.pk),
            calibration.proposed_at,
            instrument.station,
            f"A calibration of {instrument} at {instrument.station.name} waits for approval",
            f"{calibration}, {calibration.period}.",
            reverse("review-calibration", args=[calibration.pk]),
        )


_SOURCES = {
    Topic.DUST: _dust,
    Topic.SILENCE: _silences,
    Topic.FAILED_UPLOAD: _failed_uploads,
    Topic.CALIBRATION: _calibrations,
}
