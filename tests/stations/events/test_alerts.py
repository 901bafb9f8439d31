from datetime import timedelta

import pytest
from django.core import mail
from django.utils import timezone

from stations.approval import propose
from stations.events import alerts
from stations.events.alerts import send_alerts
from stations.models import Alert, Calibration, Instrument, Priority, RawFile, Subscription, Topic
from tests.stations.events.dust import see
from tests.stations.samples import cl51

ALL_DAY = "D" * 24


@pytest.fixture
def subscribed(partner, outsider, admin, client_of):
    for user in (partner, outsider, admin):
        topics = [topic for topic in Topic if user.is_staff or topic != Topic.CALIBRATION]
        client_of(user).post("/accounts/alerts/", {"topics": topics})
    Subscription.objects.update(since=timezone.now() - timedelta(30))


def sent():
    mail.outbox.clear()
    send_alerts()
    return [(*message.to, message.subject) for message in mail.outbox]


def yesterday():
    return timezone.now().date() - timedelta(1)


def test_nothing_is_sent_unasked(station, partner):
    see(station, ALL_DAY, yesterday())
    assert sent() == []


def test_a_partner_cannot_ask_for_calibrations(partner, client_of):
    client_of(partner).post("/accounts/alerts/", {"topics": Topic.CALIBRATION})
    assert not Subscription.objects.exists()


def test_dust_is_told_once_and_as_text(subscribed, station):
    station.name = "<b>Uccle</b> &\r\nBcc: x@example.org"
    station.save()
    see(station, ALL_DAY, yesterday())
    ((address, subject),) = sent()
    assert address == "partner@example.org"
    assert "Dust at <b>Uccle</b> & Bcc: x@example.org" in subject
    assert "<b>Uccle</b> & Bcc" in mail.outbox[0].body
    assert "between 2.0 and 3.5 km" in mail.outbox[0].body
    see(station, "DDDDDDDDDDDDDD........DD", yesterday())
    see(station, ALL_DAY, yesterday() - timedelta(1))
    assert sent() == []


def test_backfill_sends_none(subscribed, station, instrument, upload):
    see(station, ALL_DAY)
    now = timezone.now()
    Instrument.objects.update(last_data_at=now - timedelta(hours=30), last_upload_at=now)
    propose(
        Calibration(
            instrument=instrument,
            kind="calibration_factor",
            value=2,
            valid_until=now - timedelta(9),
        ),
        None,
    )
    RawFile.objects.filter(pk=upload(b"nonsense").pk).update(priority=Priority.BACKFILL)
    assert sent() == []


def test_each_silence_is_told_once(subscribed, instrument):
    for hours in (30, 26):
        then = timezone.now() - timedelta(hours=hours)
        Instrument.objects.update(last_data_at=then, last_upload_at=then)
        assert sent() == [("partner@example.org", "Lidarsite: Vaisala CL51 at Uccle is silent")]
        assert sent() == []


def test_failed_uploads_are_gathered(subscribed, upload):
    upload(b"one", "a.dat")
    assert len(sent()) == 1
    upload(b"two", "b.dat")
    upload(b"three", "c.dat")
    assert sent() == []
    Alert.objects.exclude(sent_at=None).update(sent_at=timezone.now() - timedelta(hours=2))
    assert sent()[0][1].endswith("failed, and 1 more")
    assert ["a.dat" in mail.outbox[0].body, "c.dat" in mail.outbox[0].body] == [False, True]


def test_a_waiting_calibration_reaches_the_admin_once_the_server_is_back(
    subscribed, instrument, partner, monkeypatch
):
    def refuse(*_):
        raise ConnectionRefusedError

    propose(Calibration(instrument=instrument, kind="calibration_factor", value=2), partner)
    with monkeypatch.context() as patch:
        patch.setattr(alerts, "send_mail", refuse)
        assert sent() == []
    assert [address for address, _ in sent()] == ["admin@example.org"]
    assert sent() == []


def test_an_imported_outbreak_of_yesterday_sends_none(subscribed, station, instrument, upload):
    file = upload(cl51(day=yesterday()))
    see(station, ALL_DAY, yesterday())
    Subscription.objects.exclude(topic=Topic.DUST).delete()
    RawFile.objects.filter(pk=file.pk).update(priority=Priority.BACKFILL)
    assert sent() == []
    upload(cl51(13, 13.25, yesterday()))
    see(station, ALL_DAY, yesterday())
    assert len(sent()) == 1


@pytest.mark.parametrize(("days_old", "mails"), [(40, 0), (2, 1)])
def test_a_proposal_is_news_only_if_its_cases_are(subscribed, instrument, days_old, mails):
    now = timezone.now()
    Instrument.objects.update(last_data_at=now)
    details = {"span": [f"{now - timedelta(days_old):%Y-%m-%dT%H:%M:%SZ}"] * 2}
    found = Calibration(instrument=instrument, kind="calibration_factor", value=2, details=details)
    propose(found, None)
    assert len(sent()) == mails


def test_a_silence_is_not_told_again_when_its_start_moves(subscribed, instrument):
    for hours, mails in ((26, 1), (27, 0), (25.9, 0)):
        then = timezone.now() - timedelta(hours=hours)
        Instrument.objects.update(last_data_at=then, last_upload_at=then)
        assert len(sent()) == mails
