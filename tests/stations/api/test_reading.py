from datetime import UTC, datetime, time, timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from stations.approval import approve, propose
from stations.models import Calibration, Measurement, Product, Station
from stations.pipeline.sweep import sweep
from tests.stations.samples import DAY, cl51, current


def listed(client, query=""):
    results = client.get(f"/api/v1/products/?kind=signal&{query}").json()["results"]
    return [(product["date"], product["version"]) for product in results]


def test_products_are_filtered_and_only_current_unless_asked(client, upload):
    for data in (cl51(), cl51(13, 13.25), cl51(day=DAY + timedelta(5))):
        upload(data)
    assert listed(client) == [("2024-06-10", 1), ("2024-06-05", 2)]
    assert listed(client, f"date={DAY}&versions=all") == [("2024-06-05", 2), ("2024-06-05", 1)]
    assert listed(client, "date_from=2024-06-06") == [("2024-06-10", 1)]
    assert listed(client, "station=granada") == []


def test_the_query_count_does_not_grow_with_the_list(client, upload, django_assert_num_queries):
    upload(cl51())
    with django_assert_num_queries(4):
        assert client.get("/api/v1/products/").json()["count"] > 2


@pytest.mark.parametrize("query", ["date=05/06/2024", "date=2024-13-01", "instrument=%00"])
def test_a_bad_query_is_refused(client, site, query):
    assert client.get(f"/api/v1/products/?{query}").status_code == 400


def test_a_download_is_not_sent_twice(client, upload, instrument):
    upload(cl51())
    product = current(instrument)
    cached = {"If-None-Match": f'"{product.sha256}"'}
    assert client.get(product.download_url, headers=cached).status_code == 304


def test_an_embargo_ends_that_many_days_after_the_day(client, upload, station):
    upload(cl51())
    today = timezone.now().date()
    station.embargo_days = 3
    station.save()
    for age, expected in ((3, 0), (4, 1)):
        Measurement.objects.update(day=today - timedelta(age))
        assert len(listed(client)) == expected
    Station.objects.update(embargoed_from=today - timedelta(4))  # as it was set yesterday
    assert listed(client) == []
    sweep()
    assert len(listed(client)) == 1


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/instruments/{slug}/uploads/" in (tmp_path / "schema.yml").read_text()


@pytest.mark.parametrize(("ended_days_ago", "news"), [(-1, False), (0, True), (5, False)])
def test_a_mirror_learns_of_a_day_that_has_left_its_embargo(
    client, upload, station, ended_days_ago, news
):
    upload(cl51())
    now = timezone.now()
    Product.objects.update(created_at=now - timedelta(100))
    station.embargo_days = (now.date() - DAY).days - 1 - ended_days_ago
    station.save()
    found = listed(client, f"updated_since={now - timedelta(1):%Y-%m-%dT%H:%M:%SZ}")
    assert found == [("2024-06-05", 1)] * news
    assert listed(client, "updated_since=0001-01-02T00:00:00Z") == listed(client)
    assert client.get("/api/v1/events/?updated_since=2024-01-01T00:00:00Z").status_code == 200


@pytest.mark.parametrize("hiding", [{"is_public": False}, {"embargoed_from": DAY + timedelta(1)}])
def test_the_count_is_of_what_the_visitor_may_see(
    upload, client, client_of, partner, outsider, admin, hiding
):
    for day in (DAY, DAY + timedelta(1)):
        upload(cl51(day=day))
    Station.objects.update(**hiding)
    public = 0 if "is_public" in hiding else 1
    browsers = client, client_of(outsider), client_of(partner), client_of(admin)
    for browser, days in zip(browsers, (public, public, 2, 2), strict=True):
        for query in ("", f"&date_from={DAY}", "&versions=all"):
            page = browser.get(f"/api/v1/products/?kind=signal{query}").json()
            assert page["count"] == len(page["results"]) == days


def test_a_calibration_from_within_an_embargo_waits_for_it(client, instrument, admin):
    for day in (DAY - timedelta(7), DAY):
        start = datetime.combine(day, time(), UTC)
        row = Calibration(instrument=instrument, kind="calibration_factor", value=day.day)
        row.valid_from = start
        approve(propose(row, None), admin)
    Station.objects.update(embargoed_from=DAY)
    assert [row["value"] for row in client.get("/api/v1/calibrations/").json()["results"]] == [29]
