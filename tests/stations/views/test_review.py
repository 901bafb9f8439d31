"""The queue, the preview, and the public pages of calibration and health."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from processing.simulate import CL51
from processing.simulate.formats.vaisala import write_vaisala
from stations import approval
from stations.instrument_settings import save_settings
from stations.models import Calibration, Instrument, Measurement, Preview, Run
from tests.stations.samples import DAY, cl51, content, current, scene

MONDAY = datetime(2024, 6, 3, tzinfo=UTC)
QUEUE = "/admin/calibrations/"


def weekly(instrument, week, value, reason="weekly", cases=20):
    row = Calibration(
        instrument=instrument,
        kind="calibration_factor",
        value=value,
        uncertainty=0.06 * value,
        valid_from=MONDAY + timedelta(weeks=week),
        details={"reason": reason, "cases": cases},
    )
    return approval.propose(row, None)


def trace(figure, name):
    return next(each for each in figure.as_json()["data"] if each.get("name") == name)


def test_a_month_of_twenty_instruments_is_approved_at_once(
    station, client_of, admin, django_assert_max_num_queries
):
    for number in range(20):
        instrument = Instrument.objects.create(station=station, slug=f"c{number}", model="cl51")
        for week in range(4):
            day = (MONDAY + timedelta(weeks=week)).date()
            instrument.measurements.create(day=day, has_products=True)
            weekly(instrument, week, 1.5 + week / 100)
    browser = client_of(admin)
    with django_assert_max_num_queries(13):
        page = browser.get(QUEUE)
    assert (page.context["waiting"], page.context["routine"]) == (80, 60)
    ticked = list(Calibration.objects.values_list("pk", flat=True))
    done = browser.post(QUEUE, {"calibration": ticked, "decision": "approve"}, follow=True)
    assert b"80 approved. 80 days will be processed again." in done.content
    assert Measurement.objects.stale().count() == Calibration.objects.approved().count() == 80


def test_the_queue_says_which_proposals_are_not_routine(instrument, client_of, admin):
    approval.approve(weekly(instrument, 0, 1.5), admin)
    weekly(instrument, 1, 1.53, cases=2)
    weekly(instrument, 2, 2.04, "jump")
    weekly(instrument, 3, 2.0)
    instrument.logbook.create(time=MONDAY + timedelta(15), kind="laser_changed")
    (pile,) = client_of(admin).get(QUEUE).context["piles"]
    assert [(review.change_in_words, review.doubts) for review in pile.reviews] == [
        ("+2.0 %", ["reaches past a jump", "few cases"]),
        ("+33.3 %", ["jump", "laser changed"]),
        ("−2.0 %", ["follows a waiting jump"]),
    ]
    assert trace(pile.figure, "Proposed")["y"][::3] == [1.53, 2.04, 2.0]


def test_many_are_rejected_only_with_a_reason(instrument, client_of, admin):
    form = {"calibration": [weekly(instrument, w, 1.5).pk for w in (0, 1)], "decision": "reject"}
    assert b"Give a reason" in client_of(admin).post(QUEUE, form, follow=True).content
    client_of(admin).post(QUEUE, form | {"reason": "Snow"})
    assert list(Calibration.objects.values_list("status", "reason")) == [("rejected", "Snow")] * 2


def test_the_preview_shows_what_approval_then_gives_and_publishes_nothing(
    upload, instrument, work, client_of, admin
):
    upload(cl51(12, 13))
    proposal, browser = weekly(instrument, 0, 2.0), client_of(admin)
    review = reverse("review-calibration", args=[proposal.pk])
    assert b"data-awaits" in browser.get(review).content
    assert (work(), Run.objects.count()) == (1, 1)
    page = browser.get(review)
    assert work() == 0
    panels = {panel["title"].split(" at ")[0]: panel["lines"] for panel in page.context["changes"]}
    before, after = (np.array(line["x"][1:10]) for line in panels["Attenuated backscatter"])
    np.testing.assert_allclose(after, 2 * before, rtol=1e-4)
    approval.approve(proposal, admin)
    work()
    aod = content(current(instrument, kind="optical")).values["aod_910"]
    np.testing.assert_allclose(panels["Aerosol optical depth"][1]["y"], aod, rtol=1e-5)
    assert not Preview.objects.exists()


def test_a_preview_that_fails_says_why_and_harms_no_day(
    upload, instrument, work, client_of, admin, monkeypatch
):
    upload(cl51())
    review = reverse("review-calibration", args=[weekly(instrument, 0, 2.0).pk])
    client_of(admin).get(review)
    monkeypatch.setattr("stations.pipeline.preview.process_day", lambda inputs: 1 / 0)
    work()
    assert b"There is no preview" in client_of(admin).get(review).content
    assert Measurement.objects.get().error == ""


def test_the_public_sees_every_attempt_but_only_approved_calibrations(upload, client, admin):
    upload(cl51(1, 2, cloudy=True, factor=1.4))
    dirty = replace(CL51, interval_s=60, factor=1.4, window_transmission=0.8)
    upload(write_vaisala(dirty.observe(scene(cloudy=True), 2, 2.5)))
    history = reverse("instrument-calibrations", args=["uccle-cl51"])
    assert b"No calibration is approved yet" in client.get(history).content
    approval.approve(Calibration.objects.waiting().get(), admin)
    (figure,) = client.get(history).context["figures"]
    cases = trace(figure, "Cases: liquid cloud")
    assert cases["y"] == pytest.approx([1.4, 1.4], rel=0.06)
    assert trace(figure, "Approved")["y"][0] == Calibration.objects.approved().get().value
    assert client.get(cases["links"][1]).context["chosen"].value == cases["y"][1]
    day = reverse("day-calibration", args=["uccle-cl51", DAY])
    tried = client.get(day).context["attempts"]
    pages = [client.get(f"{day}?attempt={number + 1}") for number in range(len(tried))]
    assert all(b"data-figure" in page.content for page in pages)
    assert "window transmission" in pages[-1].context["chosen"].rejection
    table = client.get(reverse("instrument-attempts-csv", args=["uccle-cl51"])).content
    assert len(table.splitlines()) == 1 + len(tried)


def test_health_shows_the_window_and_the_logbook_on_the_calibration_plot(
    upload, instrument, client
):
    dirty = replace(CL51, interval_s=60, window_transmission=0.6)
    upload(write_vaisala(dirty.observe(scene(), 12, 12.2)))
    instrument.logbook.create(time=datetime(2024, 6, 5, 13, tzinfo=UTC), kind="window_cleaned")
    page = client.get(reverse("instrument-health", args=[instrument.slug]))
    figure = page.context["figures"][0]
    window = trace(figure, "Window (%)")
    assert (window["x"][0], window["y"]) == ("2024-06-05T12:30:00", [60, None])
    (mark,) = figure.as_json()["layout"]["annotations"]
    assert (mark["x"], mark["text"]) == ("2024-06-05T13:00:00", "Window cleaned")
    assert b"too dirty for a retrieval" in page.content
    assert b"2024-06-05T12:30:00Z,60.0,100.0" in client.get(figure.csv_url).content


@pytest.mark.parametrize(
    ("query", "status"),
    [("", 200), ("start=2199-01-01", 200), ("end=1960-01-01", 200), ("start=x", 400),
     ("start=2024-02-01&end=2024-01-01", 400), ("start=1950-01-01&end=2100-01-01", 400)],
)  # fmt: skip
def test_any_span_of_an_empty_record_is_shown_or_refused(instrument, client, query, status):
    for route in ("calibrations", "attempts-csv", "health", "health-csv"):
        path = reverse(f"instrument-{route}", args=[instrument.slug])
        assert client.get(f"{path}?{query}").status_code == status


def test_a_hood_run_is_left_out_and_proposed_as_the_background(upload, work, partner, client_of):
    hooded = replace(CL51, interval_s=30, factor=1e9, electronic_background=lambda r: 1e-14 * r**2)
    upload(write_vaisala(hooded.observe(scene(), 10, 10.5)))
    upload(cl51())
    route, run = reverse("hood-run", args=["uccle-cl51"]), {"start": f"{DAY} 10:00"}
    assert b"from ten minutes" in client_of(partner).post(route, run | {"end": DAY}).content
    client_of(partner).post(route, run | {"end": f"{DAY} 10:30"})
    work()
    found = Calibration.objects.waiting().get()
    assert (found.kind, found.method) == ("electronic_background", "termination_hood")
    assert np.median(found.curve["y"][-40:]) == pytest.approx(1e-14, rel=0.01)


def test_a_hood_run_reaches_into_later_settings_and_replaces_no_other_in_silence(
    instrument, partner, client_of
):
    following, route = DAY + timedelta(1), reverse("hood-run", args=["uccle-cl51"])
    save_settings(instrument, following, {"lidar_ratio": 55})
    night = {"start": f"{DAY} 22:00", "end": f"{following} 02:00"}
    assert "replaces" not in client_of(partner).post(route, night, follow=True).text
    after = instrument.settings_on(following)
    assert after == instrument.settings_on(DAY) | {"lidar_ratio": 55}
    assert "hood_period" in after
    noon = {"start": f"{following} 12:00", "end": f"{following} 13:00"}
    answer = client_of(partner).post(route, noon, follow=True)
    assert f"replaces that of {DAY} 22:00" in answer.text


def test_an_uploaded_background_is_subtracted_once_approved(
    upload, instrument, work, partner, admin, client_of
):
    save_settings(instrument, None, {"water_vapour": "off"})
    upload(cl51())
    old = content(current(instrument)).values["range_corrected_signal_910"]
    table = SimpleUploadedFile("b.csv", b"range_km,background\n0,0\n1,1e-8\n20,4e-6\n")
    form = {"kind": "electronic_background", "method": "Hood", "table": table}
    client_of(partner).post(reverse("propose-calibration", args=[instrument.slug]), form)
    assert client_of(admin).get(QUEUE).context["piles"][0].reviews[0].doubts == ["by hand", "curve"]
    approval.approve(Calibration.objects.get(), admin)
    work()
    new = content(current(instrument)).values
    gate = np.searchsorted(new["height"], 2000)
    removed = (old - new["range_corrected_signal_910"])[:, gate]
    assert removed == pytest.approx(4e-8, rel=0.01)
