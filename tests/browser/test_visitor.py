"""A visitor's way through the site, on simulated files that a real worker processed."""

from dataclasses import replace
from datetime import date
from io import BytesIO
from unicodedata import normalize
from urllib.parse import parse_qs, urlsplit

import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import expect

from processing import simulate
from processing.simulate.formats.licel import licel_files
from processing.simulate.formats.vaisala import write_vaisala
from processing.types import Position
from tests.browser.harness import overflows, plots_drawn, serious_faults
from tests.stations.samples import zipped

NAME = '<a href="//x.example">Vis</a> <b>&amp;</b>'
DAY = "/instruments/visited-cl51/2024-06-20/"
LIDAR = "/instruments/visited-lidar/2024-06-20/"
STATISTICS = "/statistics/?station=visited&by=instrument&include=assumed&include=uncalibrated"
CURTAIN = "[data-panel] .plot"
NO_DATA = (0xC9, 0xCD, 0xD2)
ALIGNED = """() => {
  const [cells, axes] = [".cells", ".nsewdrag"].map((part) => document.querySelector(part));
  return Math.abs(cells.width - axes.getBoundingClientRect().width) <= 1 && cells.width < 700;
}"""


@pytest.fixture(scope="module", autouse=True)
def network(server):
    """A ceilometer under dust with a gap from 09:00 to 11:00, and a lidar that also scans."""
    dust = simulate.Layer(base_m=2500, top_m=3500, extinction=2e-4, particles=simulate.DUST)
    features = [simulate.BoundaryLayer(top_m=1200, extinction=1e-4), dust]
    scene = simulate.Scene(features, date(2024, 6, 20), Position(39.5, -0.4, 60))
    instruments = ("visited-cl51:cl51", "visited-lidar:licel")
    token = server.add_station("visited", *instruments, name=NAME)
    ceilometer = replace(simulate.CL51, interval_s=60)
    spans = {"a.dat": (4, 9), "b.dat": (11, 14)}
    files = {name: write_vaisala(ceilometer.observe(scene, *span)) for name, span in spans.items()}
    server.upload("visited-cl51", token, files)
    lidar = simulate.SCANNING_LIDAR
    records = lidar.observe(scene, 1, 1.1), lidar.scan(scene, [20, 40, 60, 70, 80, 85], 90, 2)
    rays = {name: data for record in records for name, data in licel_files(record).items()}
    server.upload("visited-lidar", token, {"night.zip": zipped(rays)})


def spot(page, hour, km, plot=CURTAIN):
    """Where a time of the day and a height lie on the screen."""
    element = page.locator(plot).first
    element.scroll_into_view_if_needed()
    times, (bottom, top) = element.evaluate("p => [p.layout.xaxis.range, p.layout.yaxis.range]")
    first, last = (24 * (int(t[8:10]) - 20) + int(t[11:13]) + int(t[14:16]) / 60 for t in times)
    box = element.locator(".nsewdrag").bounding_box()
    across, up = (hour - first) / (last - first), (km - bottom) / (top - bottom)
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def colour_at(page, hour, km):
    return pixel_at(page, *spot(page, hour, km))


def pixel_at(page, x, y):
    shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return Image.open(BytesIO(shot)).convert("RGB").getpixel((0, 0))


def address(page):
    return {name: values[-1] for name, values in parse_qs(urlsplit(page.url).query).items()}


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.path().read_bytes()


def test_from_the_map_to_a_profile_and_its_files(page):
    page.goto("/?q=visited")
    plots_drawn(page)
    expect(page.locator(".scattergeo text")).to_have_text(NAME)
    assert page.locator(".plot a[href*=example], .plot tspan[style*=bold]").count() == 0
    assert downloaded(page, page.get_by_role("button", name="PNG of Map")).startswith(b"\x89PNG")
    marker = page.locator(".scattergeo .point").bounding_box()
    page.mouse.click(
        marker["x"] + marker["width"] / 2, marker["y"] + marker["height"] / 2, delay=60
    )
    expect(page.get_by_role("heading", level=1)).to_contain_text(NAME)

    page.get_by_role("link", name="20 June 2024").click()
    plots_drawn(page)
    expect(page.locator("[data-labels]")).to_have_text("simulateduncalibrated")
    red, green, blue = colour_at(page, 6, 3)
    assert red < 80 < min(green, blue), "the dust"
    assert colour_at(page, 10, 3) == NO_DATA, "the gap"
    page.mouse.move(*spot(page, 10, 3))
    expect(page.locator("[data-readout]")).to_contain_text("No data")

    page.mouse.click(*spot(page, 6.5, 3))
    expect(page.locator("#profile .plot")).to_have_attribute("data-drawn", "1")
    assert address(page)["at"][:15] in ("2024-06-20T06:2", "2024-06-20T06:3")
    assert b",range_corrected_signal_910," in downloaded(page, page.locator("#profile a"))
    link = page.get_by_role("link", name="Download the optical product")
    assert downloaded(page, link).startswith(b"\x89HDF")
    assert serious_faults(page) == []


def test_a_zoom_fetches_finer_data_and_its_address_restores_the_view(page):
    page.goto(DAY)
    plots_drawn(page)
    note = page.locator("[data-readout]")
    expect(note).to_have_text("Cells of 90 s × 30 m")
    page.mouse.move(*spot(page, 5, 4))
    page.mouse.down()
    page.mouse.move(*spot(page, 7, 2), steps=3)
    page.mouse.up()
    page.mouse.move(0, 0)
    expect(note).to_have_text("Cells of 1 min × 10 m")
    assert address(page)["start"][:13] in ("2024-06-20T04", "2024-06-20T05")
    assert float(address(page)["bottom"]) == pytest.approx(2, abs=0.05)

    page.get_by_label("Variable").select_option("optical.extinction_910")
    expect(page.locator("[data-labels]")).to_contain_text("assumed")
    page.get_by_label("High end of the colour scale").fill("4e-4")
    page.get_by_label("Spacing").select_option("linear")
    page.get_by_text("Each method").click()
    page.get_by_label("Layer top: Haar transform").check()
    page.get_by_label("Boundary-layer height").uncheck()
    page.reload()
    plots_drawn(page)
    expect(page.locator("figcaption [data-title]")).to_have_text("Particle extinction at 910 nm")
    expect(page.get_by_label("High end of the colour scale")).to_have_value("4e-4")
    overlays = page.locator(CURTAIN).evaluate("p => p.data.map(t => [t.name, t.y[0]])")
    assert dict(overlays)["Layer top: Haar transform"] == pytest.approx(3.5, abs=0.15)
    assert "Boundary-layer height" not in dict(overlays)
    png = downloaded(page, page.locator("[data-panel]").get_by_role("link", name="PNG"))
    assert png.startswith(b"\x89PNG")

    page.mouse.dblclick(*spot(page, 6, 3))
    expect(page.get_by_label("Until")).to_have_value("24:00")
    page.evaluate("new Promise((resolve) => setTimeout(resolve, 600))")
    assert "at" not in address(page), "a double click picks no profile"


@pytest.mark.parametrize("screen", ["page", "phone"])
def test_the_curtain_is_readable_before_plotly_comes_and_is_fetched_once(screen, request):
    page, held, curtains = request.getfixturevalue(screen), [], []
    page.route("**/plotly-cartesian.min.js", lambda route: held.append(route))
    page.on("request", lambda asked: "/data/curtain/" in asked.url and curtains.append(asked.url))
    page.goto(DAY, wait_until="commit")
    expect(page.locator(".rulers")).to_contain_text("00:00")
    expect(page.locator("[data-legend]")).to_contain_text("No signal")
    page.locator(".cells").scroll_into_view_if_needed()
    cells, noon = (
        each.bounding_box() for each in page.locator(".cells, .time:text('12:00')").all()
    )
    assert noon["x"] + noon["width"] / 2 == pytest.approx(cells["x"] + cells["width"] / 2, abs=1)
    page.mouse.move(cells["x"] + cells["width"] * 10 / 24, cells["y"] + 50)
    expect(page.locator("[data-readout]")).to_contain_text("No data")

    for route in held:
        route.continue_()
    page.unroute_all()
    plots_drawn(page)
    expect(page.locator(".rulers")).to_have_count(0)
    assert page.locator(".nsewdrag").first.bounding_box() == pytest.approx(cells, abs=1)
    assert len(curtains) == 1, curtains


def test_a_cell_has_the_colour_that_the_legend_gives_its_value(page):
    page.goto(f"{DAY}?overlay=&low=0&high=1e-5&spacing=linear&colours=magma")
    plots_drawn(page)
    for km in (0.5, 3):
        x, y = map(int, spot(page, 4.5, km))
        page.mouse.move(x + 0.5, y + 0.5)
        *_, height, words = page.locator("[data-readout]").inner_text().split(" · ")
        assert float(height.split()[0]) == pytest.approx(km, abs=0.05)
        value = float(normalize("NFKC", words.split()[0]).replace("×10", "e").replace("−", "-"))
        wanted = colormaps["magma"](value / 1e-5, bytes=True)[:3]
        assert pixel_at(page, x, y) == pytest.approx(tuple(map(int, wanted)), abs=6)


def test_the_cells_stay_with_the_axes_through_a_drag_and_a_resize(page):
    page.goto(DAY)
    plots_drawn(page)
    page.mouse.move(*spot(page, 12, 3))
    page.locator(CURTAIN).get_by_label("Pan").click()
    gap, moved = spot(page, 10, 3), spot(page, 6, 3)
    assert pixel_at(page, *moved) != NO_DATA
    page.mouse.move(*gap)
    page.mouse.down()
    page.mouse.move(*moved, steps=3)
    assert pixel_at(page, *moved) == NO_DATA != pixel_at(page, gap[0] - 40, gap[1])
    page.mouse.up()
    expect(page.get_by_label("From")).not_to_have_value("00:00")
    plots_drawn(page)
    assert page.locator(CURTAIN).evaluate("p => p.layout.dragmode") == "pan"

    page.set_viewport_size({"width": 1000, "height": 800})
    page.wait_for_function(ALIGNED)
    plots_drawn(page)
    assert colour_at(page, 9.2, 3) == NO_DATA != colour_at(page, 8.8, 3)


def test_a_tap_picks_a_profile_and_keeps_the_zoom(phone):
    phone.goto(f"{DAY}?top=6")
    plots_drawn(phone)
    phone.touchscreen.tap(*spot(phone, 6.5, 5))
    expect(phone.locator("#profile .plot")).to_have_attribute("data-drawn", "1")
    assert address(phone)["at"].startswith("2024-06-20T06:")
    assert address(phone)["top"] == "6"
    assert phone.locator("#profile .nsewdrag").bounding_box()["height"] > 200


def test_on_paper_the_cells_stay_with_the_axes(page):
    page.goto(DAY)
    plots_drawn(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    cells, axes = (page.locator(part).first.bounding_box() for part in (".cells", ".nsewdrag"))
    assert cells == pytest.approx(axes, abs=1)
    assert cells["width"] < 670


def test_the_explorers_links_follow_the_view(page):
    page.goto("/explorer/?instrument=visited-cl51&start=2023-06-22&end=2024-06-21")
    plots_drawn(page)
    page.locator(CURTAIN).hover()
    page.locator(CURTAIN).get_by_label("Zoom out").click()
    expect(page.get_by_label("Until (UTC)")).to_have_value("2024-06-21T12:00")
    page.get_by_role("link", name="Week").click()
    page.wait_for_url("**start=2024-06-15T00:00&end=2024-06-22T00:00**")


def test_the_explorer_stacks_instruments_and_compares_their_profiles(page):
    page.goto("/explorer/")
    for slug in ("visited-cl51", "visited-lidar"):
        page.get_by_label("Instrument to add").select_option(slug)
        with page.expect_navigation():
            page.get_by_role("button", name="Add a plot").click()
        plots_drawn(page)
    page.mouse.click(*spot(page, 6, 3))
    expect(page.locator(".picked li")).to_have_count(1)
    page.get_by_label("Click a curtain").select_option(index=1)
    page.get_by_label("Time (UTC)").fill("2024-06-20T01:03")
    page.get_by_role("button", name="Add a profile").click()
    expect(page.locator(".picked li").nth(1)).to_contain_text(f"{NAME} · Lidar")
    assert len(parse_qs(urlsplit(page.url).query)["profile"]) == 2
    assert downloaded(page, page.locator("#comparison [data-png]")).startswith(b"\x89PNG")

    page.mouse.move(*spot(page, 3, 5))
    page.mouse.down()
    page.mouse.move(*spot(page, 12, 1), steps=3)
    page.mouse.up()
    expect(page.get_by_label("Until (UTC)")).not_to_have_value("2024-06-21T00:00")
    plots_drawn(page)
    first, second = page.locator(CURTAIN).evaluate_all("all => all.map(p => p.layout.xaxis.range)")
    assert first == second
    assert serious_faults(page) == []


def test_statistics_leave_doubtful_values_out_until_they_are_asked_for(page):
    page.goto("/stations/visited/")
    page.get_by_role("main").get_by_role("link", name="Statistics").click()
    plots_drawn(page)
    expect(page.locator(".ytick text").first).to_contain_text(NAME)
    page.get_by_label("Vaisala CL51").check()
    page.get_by_label("From the hour").fill("4")
    page.get_by_label("Until the hour").fill("8")
    page.get_by_role("button", name="Show").click()
    page.wait_for_url("**hour_to=8**")
    page.get_by_role("link", name="Profiles").click()
    expect(page.get_by_text("No values for this choice")).to_be_visible()
    page.get_by_role("link", name="Count them too").click()
    page.wait_for_url("**include=**")
    plots_drawn(page)
    figure = page.locator("[data-figure]").first
    expect(figure.locator(".labels")).to_have_text("simulated assumed uncalibrated")
    expect(figure).to_contain_text("n = 4 hours from 1 instrument-day.")
    medians = figure.locator(".plot").evaluate(
        "p => p.data[1].y.map((y, i) => [y, p.data[1].x[i]])"
    )
    assert dict(medians)[2.875] > 10 * abs(dict(medians)[1.85]), "the dust"
    assert downloaded(page, figure.get_by_role("link", name="CSV")).startswith(b"group,height,n,")
    assert downloaded(page, figure.get_by_role("button", name="PNG")).startswith(b"\x89PNG")
    assert serious_faults(page) == []


def test_every_page_fits_a_phone_and_is_accessible(phone, server):
    products = server.http.get(f"{server.url}/api/v1/products/?instrument=visited-cl51").json()
    paths = [
        *("/", "/stations/visited/", "/wall/?day=2024-06-20", "/explorer/"),
        *(DAY, f"{DAY}layers/", f"{DAY}profiles/", "/instruments/visited-cl51/2024-06-21/"),
        *(f"{LIDAR}{tab}/" for tab in ("channels", "scans", "diagnostics")),
        *(f"{STATISTICS}&topic={topic}" for topic in ("overview", "day", "types")),
        f"/products/{products['results'][0]['id']}/",
    ]
    for path in paths:
        assert phone.goto(path).ok, path
        plots_drawn(phone)
        assert (path, overflows(phone), serious_faults(phone)) == (path, False, [])


def test_the_apis_manual_is_accessible(page):
    page.goto("/api/v1/docs/")
    expect(page.get_by_text("/api/v1/statistics/", exact=True)).to_be_visible()
    assert serious_faults(page) == []
