"""From a dropped file to public products, and on through a calibration, with a real worker."""

import base64

import numpy as np
import pytest
from playwright.sync_api import expect

from processing.products.netcdf import read_netcdf
from tests.browser.harness import PASSWORD, overflows, plots_drawn, serious_faults, sign_in
from tests.shared import real
from tests.stations.samples import DAY, cl31, cl51

_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    dataTransfer.items.add(new File([bytes], name));
  }
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(".dropzone").dispatchEvent(drop);
}"""


@pytest.fixture(scope="module")
def network(server):
    instruments = ("main-real:cl51", "main-simulated:cl51")
    server.add_station("main", *instruments, position=(50.8, 4.36, 100), simulated=False)
    server.add_user("main-partner", "main")
    server.add_user("main-admin", admin=True)


@pytest.fixture(params=["real", "simulated"])
def sample(request):
    """The instrument, the file, its day, and the height of its stratocumulus in km."""
    if request.param == "simulated":
        return "main-simulated", cl51(0, 0.25, cloudy=True), str(DAY), 1.2
    data = real("ceilometer/cl51/06447_A201509200000_cl51.dat").read_bytes()
    return "main-real", data, "2015-09-20", 1.8


def drop(page, files):
    page.evaluate(_DROP, [[name, base64.b64encode(data).decode()] for name, data in files.items()])


def signals(server, instrument):
    query = f"instrument={instrument}&kind=signal&versions=all"
    return server.http.get(f"{server.url}/api/v1/products/?{query}").json()["results"]


def values(server, product, name):
    return read_netcdf(server.http.get(product["download_url"]).content).values[name][:, 20:100]


def test_a_dropped_file_becomes_public_and_follows_its_calibration(
    server, network, sample, new_page
):
    instrument, data, day, cloud_km = sample
    partner, visitor, admin = new_page(), new_page(), new_page()
    sign_in(partner, "main-partner")
    partner.get_by_role("link", name=f"Upload to {instrument}").click()
    partner.wait_for_load_state()
    drop(partner, {"night.dat": data, "<b>empty.dat": b"", "other.dat": cl31()})
    expect(partner.locator("#transfers [role=status]")).to_have_text("1 processed, 2 failed.")
    rows = partner.locator("#transfers tbody tr")
    expect(rows).to_contain_text(["Vaisala CL51", "<b>empty.dat", "wrong kind of instrument"])
    partner.get_by_role("link", name="See the day").wait_for()

    visitor.goto(f"/instruments/{instrument}/{day}/")
    plots_drawn(visitor)
    expect(visitor.locator(".badge.uncalibrated").first).to_be_visible()
    bases = visitor.locator("[data-panel] .plot").first.evaluate("plot => [...plot.data[0].y]")
    assert np.nanmedian(np.array(bases, float)) == pytest.approx(cloud_km, abs=0.1)
    (old,) = signals(server, instrument)
    with visitor.expect_download() as download:
        visitor.locator(f"a[href$='{old['id']}/download/']").first.click()
    assert download.value.path().stat().st_size == old["size"]

    partner.get_by_role("link", name="Calibrations").click()
    partner.get_by_label("Value").fill("1.75")
    partner.get_by_label("Method").fill("Beside a Raman lidar")
    partner.get_by_role("button", name="Propose").click()
    expect(partner.locator(".badge.proposed").first).to_be_visible()

    sign_in(admin, "main-admin")
    admin.get_by_role("link", name="Calibrations").click()
    admin.get_by_role("link", name="Calibration factor 1.75").first.click()
    plots_drawn(admin)
    expect(admin.locator("#day-count")).to_have_text("1")
    admin.get_by_role("button", name="Approve").click()
    expect(admin.get_by_role("status")).to_contain_text("1 day will be processed again")

    server.wait_for(lambda: len(signals(server, instrument)) == 2, "the new version")
    new = signals(server, instrument)[0]
    np.testing.assert_allclose(
        values(server, new, "attenuated_backscatter_910"),
        1.75 * values(server, old, "range_corrected_signal_910"),
        rtol=1e-5,
    )
    visitor.reload()
    plots_drawn(visitor)
    expect(visitor.locator(".badge.uncalibrated")).to_have_count(0)


def test_an_admin_invites_a_partner_who_gets_a_token(network, new_page):
    admin, newcomer = new_page(), new_page()
    sign_in(admin, "main-admin")
    admin.goto("/partner/stations/main/")
    admin.get_by_role("link", name="Invite a partner").click()
    admin.get_by_label("E-mail address").fill("ana@example.org")
    admin.get_by_role("button", name="Invite").click()

    newcomer.goto(admin.locator("#link").inner_text())
    for field in newcomer.locator("input[type=password]").all():
        field.fill(PASSWORD)
    newcomer.get_by_role("button", name="Accept").click()
    newcomer.get_by_role("link", name="Main", exact=True).click()
    newcomer.get_by_label("What the token is for").fill("Logger")
    newcomer.get_by_role("button", name="Make a token").click()
    headers = {"Authorization": f"Token {newcomer.locator('#secret').inner_text()}"}
    assert new_page().request.get("/api/v1/instruments/main-real/uploads/", headers=headers).ok


def test_the_pages_of_partners_and_admins_suit_a_phone_and_a_screen_reader(network, phone):
    sign_in(phone, "main-admin")
    tabs = (f"/partner/instruments/main-simulated/{t}" for t in ("", "settings/", "calibrations/"))
    for path in (*tabs, "/partner/stations/main/", "/admin/people/", "/admin/operations/"):
        phone.goto(path)
        assert (path, serious_faults(phone), overflows(phone)) == (path, [], False)


def test_the_api_documentation_works_offline(page):
    page.goto("/api/v1/docs/")
    page.locator("#operations-stations-stations_list").get_by_role("button").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"results"')
