"""A plume that nothing can type yet, as at night."""

from datetime import timedelta

import pytest
from django.utils import timezone

from stations.models import DustEvent, Station
from tests.stations.events.dust import MIDNIGHT, see

HEADING = "Layers of unknown type"


@pytest.fixture(autouse=True)
def _before_dawn(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: MIDNIGHT + timedelta(hours=4))


def layer(client):
    (state,) = client.get("/api/v1/states/").json()["results"]
    return state["untyped_layer"]


def test_it_shows_at_once_and_raises_no_event(client, station):
    see(station, "----")
    see(station, "." * 22 + "--", MIDNIGHT.date() - timedelta(1))
    span = {"start": "2024-06-04T22:00:00Z", "end": "2024-06-05T04:00:00Z"}
    assert layer(client) == span | {"base_m": 2000, "top_m": 3500}
    assert HEADING in client.get("/").text
    assert "2.0–3.5 km has been here since 4 Jun 22:00" in client.get("/stations/uccle/").text
    assert not DustEvent.objects.exists()


@pytest.mark.parametrize(("story", "events"), [("---.", 0), ("---P", 1)])
def test_it_goes_once_it_is_typed(client, station, story, events):
    see(station, "---")
    see(station, story)
    assert (layer(client), DustEvent.objects.count()) == (None, events)
    assert HEADING not in client.get("/").text


def test_it_is_not_shown_when_old_or_under_embargo(client, client_of, partner, station):
    see(station, " " * 20 + "----", MIDNIGHT.date() - timedelta(1))
    assert layer(client) is None
    see(station, "----")
    Station.objects.update(embargo_days=1, embargoed_from=MIDNIGHT.date())
    assert layer(client) is None
    assert layer(client_of(partner))["top_m"] == 3500
