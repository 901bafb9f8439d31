import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import timedelta
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from markdown_it import MarkdownIt

from processing.simulate import back_trajectories
from processing.simulate.formats.hysplit import write_hysplit
from processing.types import Position
from stations.corrections import withdraw
from stations.events.markup import html_from_markdown
from stations.models import AirPath, CaseStudy, DustEvent, Edition, Instrument, Run, Station
from stations.pipeline.retention import prune
from tests.stations.events.dust import aeronet, cl61, place, scene, see, tdump
from tests.stations.samples import DAY

MARKUP = '=1+1<script>alert(1)</script>"&'


@pytest.fixture
def instrument(station):
    return Instrument.objects.create(station=station, slug="uccle-cl61", model="cl61")


@pytest.fixture
def url(upload):
    upload(cl61(0), "first.nc")
    return DustEvent.objects.get().study.get_absolute_url()


def write(client, url, **fields):
    after = re.search(r'name="after" value="(\d+)', client.get(f"{url}edit/").text)
    return client.post(f"{url}edit/", {"after": after[1] if after else "", **fields}, follow=True)


def publish(client, url):
    seen = re.search(r'name="revision" value="(\d*)', client.get(f"{url}?edition=draft").text)
    return client.post(f"{url}publish/", {"revision": seen[1]}, follow=True)


def figures(response):
    found = re.findall(r'<script type="application/json">(.*?)</script>', response.text)
    return {figure["title"]: figure for figure in map(json.loads, found)}


def archive(client, url):
    return zipfile.ZipFile(io.BytesIO(client.get(f"{url}data.zip").getvalue()))


def test_a_draft_has_every_panel(client, client_of, partner, url, upload, work):
    upload(aeronet(0))
    file = SimpleUploadedFile("tdump", tdump())
    client_of(partner).post(f"{url}trajectories/uccle/", {"file": file})
    work()
    drawn = figures(client.get(url))
    for start in (
        *("Arrival", "Range-corrected", "Profiles", "Aerosol optical depth", "Ångström"),
        *("Column lidar ratio", "Vaisala CL61, 2024", "Dust mass", "Dust in the column"),
        *("Back-trajectories", "Their heights"),
    ):
        assert any(title.startswith(start) for title in drawn), (start, list(drawn))
    load = next(f for title, f in drawn.items() if title.startswith("Dust in the column"))
    # 2600 kg m⁻³ × 0.65 µm × an optical depth of 0.27
    assert load["data"][0]["y"][-1] == pytest.approx(0.456, rel=0.25)
    low, high = AirPath.objects.all()
    assert low.desert_hours == 0 < high.low_desert_hours <= high.desert_hours < 96


def test_trajectories_that_end_elsewhere_or_are_withdrawn_are_left_out(client, url, upload):
    assert "leave out 2" in upload(tdump(Position(10, 10, 0))).message
    file = upload(tdump())
    assert "Back-trajectories" in figures(client.get(url))
    withdraw(file.instrument, file.instrument.files.filter(pk=file.pk), None)
    assert "Back-trajectories" not in figures(client.get(url))


def test_words_are_public_only_as_published(client, client_of, partner, outsider, admin, url):
    write(client_of(partner), url, title="Our dust", text="First *words*")
    for visitor in (client, client_of(outsider)):
        assert "First" + " <em>" not in visitor.get(url).text
        assert "Our dust" not in visitor.get("/events/").text + visitor.get("/studies/").text
        assert b"words" not in archive(visitor, url).read("study.md")
    publish(client_of(admin), url)
    write(client_of(partner), url, text="Second thoughts")
    assert "First <em>words</em>" in client.get(url).text
    assert "Second thoughts" not in client.get(url).text + client.get(f"{url}?edition=draft").text
    publish(client_of(admin), url)
    assert "Second thoughts" in client.get(url).text
    assert "First <em>words</em>" in client.get(f"{url}?edition=1").text
    client_of(admin).post(f"{url}withdraw/")
    assert "Second thoughts" not in client.get(url).text
    assert client.get(f"{url}?edition=1").status_code == 404
    assert client.get("/api/v1/studies/").json()["count"] == 0


def test_an_edition_keeps_its_versions_and_events(client, client_of, admin, url, upload):
    publish(client_of(admin), url)
    before, run = figures(client.get(url)), Run.objects.get()
    upload(aeronet(0))
    upload(cl61(1), "second.nc")
    Run.objects.exclude(prune_at=None).update(prune_at=timezone.now())
    prune()
    page = client.get(url)
    assert figures(page) == before != figures(client.get(f"{url}?edition=draft"))
    assert "since replaced" in page.text
    study = client.get(client.get("/api/v1/studies/").json()["results"][0]["url"]).json()
    assert study["events"][0]["end"].startswith("2024-06-06T00:00")
    assert len(study["products"]) == run.products.count()
    assert {client.get(address).json()["frozen"] for address in study["products"]} == {True}


def test_an_admin_publishes_only_what_they_have_read(client_of, partner, admin, url):
    write(client_of(partner), url, text="Slipped in")
    response = client_of(admin).post(f"{url}publish/", {"revision": ""}, follow=True)
    assert "has changed" in response.text
    assert not Edition.objects.exists()


def test_an_embargo_stops_publishing_and_hides_what_was_published(client, client_of, admin, url):
    publish(client_of(admin), url)
    Station.objects.update(embargoed_from=DAY)
    assert "under embargo" in publish(client_of(admin), url).text
    assert {client.get(url + rest).status_code for rest in ("", "data.zip")} == {404}
    assert client.get("/api/v1/studies/").json()["count"] == 0
    assert "Uccle" not in client.get("/studies/").text


def test_two_who_write_at_once_both_keep_their_words(client_of, partner, admin, station):
    see(station, "DDD")
    url = CaseStudy.objects.get().get_absolute_url()
    client_of(admin).post(f"{url}edit/", {"text": "One"})
    response = client_of(partner).post(f"{url}edit/", {"text": "Other"}, follow=True)
    assert "admin saved a version while you were writing" in response.text
    first = CaseStudy.objects.get().revisions.last()
    assert "One</textarea>" in client_of(partner).get(f"{url}edit/?from={first.pk}").text


@pytest.mark.parametrize(
    ("start", "end", "reason"),
    [
        ("2024-06-05", "", "both ends"),
        ("2024-06-05", "2024-06-04", "after the start"),
        ("2024-06-05", "2024-08-04", "31 days"),
        ("5/6/2024", "2024-06-06", "Write it as"),
        ("9999-12-30", "9999-12-31", "years from"),
    ],
)
def test_a_bad_period_is_refused_and_the_text_kept(client_of, partner, station, start, end, reason):
    see(station, "DDD")
    url = CaseStudy.objects.get().get_absolute_url()
    response = write(client_of(partner), url, start=start, end=end, text="An hour's work")
    assert reason in response.text
    assert "work</textarea>" in response.text


def test_a_study_by_hand(client, client_of, partner, admin, outsider, url):
    fields = {"title": "A calm morning", "start": "2024-06-05", "end": "2024-06-05 10:00"}
    refused = client_of(outsider).post("/studies/new/", fields | {"stations": "uccle"})
    assert "valid choice" in refused.text
    made = client_of(partner).post("/studies/new/", fields | {"stations": "uccle"})
    own = made.url.partition("?")[0]
    assert client.get(own).status_code == 404
    assert "A calm morning" in client_of(partner).get("/studies/").text
    publish(client_of(admin), own)
    page = client.get(own)
    assert "no dust event" in page.text
    curtain = next(f for title, f in figures(page).items() if title.startswith("Range"))
    assert curtain["layout"]["xaxis"]["range"] == ["2024-06-05T00:00:00", "2024-06-05T10:00:00"]


def test_markup_and_formulas_stay_text(client, client_of, partner, admin, url):
    Station.objects.update(name=MARKUP + "\x0b")
    write(client_of(partner), url, title=MARKUP, authors=MARKUP, text=MARKUP)
    publish(client_of(admin), url)
    for path in (url, f"{url}edit/", "/events/", "/studies/", "/studies/new/"):
        page = client_of(partner).get(path).text
        assert "&lt;script&gt;" in page
        assert "<script>alert" not in page
    feed = ElementTree.fromstring(client.get("/events/feed.atom?station=uccle").content)
    assert feed.find("{*}entry/{*}title").text == f"Dust at {MARKUP}, 5 June 2024"
    files = archive(client, url)
    (row,) = csv.DictReader(io.StringIO(files.read("events.csv").decode(), newline=""))
    assert row["name"].startswith("'=1+1")
    assert "20240605_uccle-cl61_v1_types.nc" in files.namelist()


def test_markdown_loads_nothing_and_runs_nothing():
    text = "# A\n![x](http://example.org/a.png) [y](javascript:alert(1))\n\n|a|\n|-:|\n|1|"
    html = html_from_markdown(text)
    assert html.startswith("<h2>A</h2>")
    assert not re.search('<img|href="javascript|style=', html)
    assert '<td class="number">1</td>' in html


def test_the_types_of_a_day(client, url):
    page = client.get(f"/instruments/uccle-cl61/{DAY}/types/").text
    assert 'data-variable="types.aerosol_class"' in page
    assert "<td>Dust</td>" in page
    assert "Dust at Uccle" in page
    assert client.get(f"/instruments/uccle-cl61/{DAY + timedelta(9)}/types/").status_code == 200


def test_the_downloaded_text_holds_no_html(client, client_of, partner, admin, station):
    see(station, "DDD")
    url = CaseStudy.objects.get().get_absolute_url()
    text = "a < b <https://example.org> \\<img src=x> <!-- c -->"
    write(client_of(partner), url, title="<b>T</b>", text=text)
    html = MarkdownIt().render(archive(client_of(partner), url).read("study.md").decode())
    assert set(re.findall(r"<([^/ >]+)", html)) == {"h1", "p", "a"}


@pytest.mark.parametrize("story", ["DDDD" + "." * 20, "." * 24], ids=["joined", "retracted"])
def test_words_are_saved_though_the_event_went_while_they_were_typed(
    client, client_of, partner, outsider, station, story
):
    see(station, " " * 20 + "DDDD", DAY - timedelta(2))
    see(station, "DDDD" + "." * 20)
    event = DustEvent.objects.latest("start")
    url = event.study.get_absolute_url()
    see(station, story)
    if "D" in story:
        see(station, "D" * 24, DAY - timedelta(1))
    followed = client.get(event.get_absolute_url(), follow=True).text
    assert ("Dust at Uccle, 3 June" if "D" in story else "no longer show this event") in followed
    assert client_of(outsider).post(f"{url}edit/", {"text": "Not mine"}).status_code == 404
    saved = client_of(partner).post(f"{url}edit/", {"text": "An hour of work"}, follow=True)
    assert "<p>An hour of work</p>" in saved.text


def test_both_studies_with_words_show_the_event_that_theirs_became(client_of, partner, station):
    for number in (0, 2):
        see(station, "D" * 24, DAY + timedelta(number))
    urls = [study.get_absolute_url() for study in CaseStudy.objects.all()]
    for url in urls:
        write(client_of(partner), url, text="Words")
    see(station, "D" * 24, DAY + timedelta(1))
    shown = [client_of(partner).get(url).context["story"].events for url in urls]
    assert shown == [[DustEvent.objects.get()]] * 2


def test_an_edition_goes_while_an_event_that_it_told_of_is_hidden(
    client, client_of, partner, admin, url, station
):
    near, late = place("near", 48), place("late", 49)
    for each in (near, late):
        see(each, "D" * 24)
    Station.objects.filter(pk=late.pk).update(embargoed_from=DAY)
    publish(client_of(admin), url)
    assert client.get("/api/v1/studies/").json()["count"] == 1
    Station.objects.filter(pk=near.pk).update(embargoed_from=DAY)
    assert client.get("/api/v1/studies/").json()["count"] == 0
    for path in ("/events/", "/studies/", url):
        assert "and Near" not in client.get(path).text
    publish(client_of(admin), url)
    (edition,) = client.get("/api/v1/studies/").json()["results"]
    assert edition["title"] == "Dust at Uccle, 5 June 2024"


def test_an_ensemble_is_shown_whole_and_needs_no_products(client_of, partner, instrument, upload):
    run = back_trajectories(scene(0), 18, (500, 3000))
    sea, desert = run.paths
    sea = replace(sea, height_m=np.r_[3000.0, sea.height_m[1:]])
    upload(write_hysplit(replace(run, paths=(desert,))))
    upload(write_hysplit(replace(run, paths=(desert, desert, sea))))
    fields = {"title": "Air", "start": "2024-06-05", "end": "2024-06-06", "stations": "uccle"}
    page = client_of(partner).post("/studies/new/", fields, follow=True)
    ((members, (_, over_desert, _)),) = page.context["desert"]
    hours = round(AirPath.objects.earliest("pk").desert_hours)
    assert (len(members), over_desert) == (3, f"{hours} (0–{hours})")
    assert sum(trace["showlegend"] for trace in figures(page)["Their heights"]["data"]) == 1


def test_a_kept_version_keeps_its_licence(client, client_of, admin, url):
    publish(client_of(admin), url)
    Station.objects.update(licence="CC0-1.0")
    product = client.get("/api/v1/products/").json()["results"][0]
    bulk = zipfile.ZipFile(io.BytesIO(client.get("/api/v1/products/archive/").getvalue()))
    lists = (files.read("products.csv").decode() for files in (archive(client, url), bulk))
    pages = (client.get(path).text for path in (url, product["url"], f"/products/{product['id']}/"))
    for text in (product["licence"], *lists, *pages):
        assert set(re.findall("CC0|CC.BY", text.replace("CC BY", "CC-BY"))) == {"CC-BY"}


def test_an_upgrade_takes_the_events_that_are_public_then_as_told(client_of, admin, url):
    late = place("late", 49)
    see(late, "D" * 24)
    Station.objects.filter(pk=late.pk).update(embargoed_from=DAY)
    publish(client_of(admin), url)
    events = Edition.objects.get().events
    events.update(was_public=False)
    import_module("stations.migrations.0004_events_that_were_public").take_those_public_now(
        apps, None
    )
    assert dict(events.values_list("station__slug", "was_public")) == {"uccle": True, "late": False}
