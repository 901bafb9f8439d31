"""From a dropped zip to the panel of optical properties, with no setting typed."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.harness import overflows, plots_drawn, serious_faults, sign_in
from tests.lidars import DAY, night, sectors, turns, zipped

PUBLIC, OWN = "/instruments/raman-lidar/", "/partner/instruments/raman-lidar/"


def drag(page, *corners):
    """Between two points, given as shares of the plot's width and height."""
    plots_drawn(page)
    area = page.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    for step, (x, y) in zip((page.mouse.down, page.mouse.up), corners, strict=True):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        step()


def settled(server):
    code = "print(Measurement.objects.stale().filter(instrument__slug='raman-lidar').count())"
    server.wait_for(lambda: server.shell(code).strip() == "0", "the day to be processed")


def test_a_night_goes_from_a_zip_to_its_panel_reports_and_exports(server, new_page, phone):
    server.add_station("raman", "raman-lidar:licel", position=(50.8, 4.36, 100))
    server.add_user("raman-partner", "raman")
    server.add_user("raman-admin", admin=True)
    partner, admin = new_page(), new_page()
    sign_in(partner, "raman-partner")
    partner.goto(OWN)
    data = zipped(night(), *turns(), *sectors(S=0.2))
    file = {"name": "night.zip", "mimeType": "application/zip", "buffer": data}
    partner.locator("input[type=file]").set_input_files(file)
    partner.get_by_role("link", name="Check and confirm the set-up").click(timeout=180_000)
    expect(partner.get_by_label("Bin shift of 532p_analog")).to_have_value("7")
    assert serious_faults(partner) == []
    partner.get_by_role("button", name="Confirm and reprocess").click()
    expect(partner.get_by_role("status")).to_contain_text("The set-up is saved")

    sign_in(admin, "raman-admin")
    admin.goto("/admin/calibrations/")
    pile = admin.locator("section", has=admin.locator("#pile-raman-lidar"))
    for box in pile.locator("input[name=calibration]").all():
        box.check()
    admin.get_by_role("button", name="Approve").first.click()
    expect(admin.get_by_role("status")).to_contain_text("approved")

    partner.goto(f"{PUBLIC}{DAY}/")
    partner.get_by_role("link", name="Choose profiles").click()
    drag(partner, (0.5, 0.2), (0.505, 0.8))
    expect(partner.get_by_text("That box was too thin")).to_be_visible()
    expect(partner.get_by_label("From (UTC)")).to_have_value("")
    drag(partner, (0.1, 0.5), (0.9, 0.5))
    expect(partner.get_by_label("From (UTC)")).not_to_have_value("")
    partner.get_by_label("A drag on the plot").select_option("reference")
    drag(partner, (0.4, 0.5), (0.6, 0.625))
    expect(partner.get_by_label("Reference to (km)")).not_to_have_value("")
    low, high = (
        float(partner.get_by_label(f"Reference {end} (km)").input_value()) for end in ("from", "to")
    )
    assert (low, high) == pytest.approx((6, 8), abs=0.2)
    partner.get_by_role("button", name="Save and reprocess").click()
    expect(partner.locator("tbody")).to_contain_text(f"reference {1000 * low:.0f}")
    assert serious_faults(partner) == []
    settled(server)

    phone.goto(f"{PUBLIC}{DAY}/profiles/?at={DAY}T00:15")
    plots_drawn(phone)
    titles = ["Backscatter", "Extinction", "Lidar ratio", "Depolarisation"]
    expect(phone.locator(".plot text[class^=x][class$=title]")).to_contain_text(titles)
    corners = phone.locator(".nsewdrag").evaluate_all(
        "all => all.map(a => `${a.getAttribute('x')} ${a.getAttribute('y')}`)"
    )
    assert len(set(corners)) == len(titles)
    for path in (f"{DAY}/diagnostics/?test=reference", "quality/", f"quality/telecover/{DAY}/"):
        phone.goto(PUBLIC + path)
        plots_drawn(phone)
        assert (path, serious_faults(phone), overflows(phone)) == (path, [], False)
    expect(phone.locator(".report").first).to_contain_text("agree within 5% from 12")

    partner.goto(f"{PUBLIC}{DAY}/")
    with partner.expect_download() as download:
        partner.get_by_role("link", name="EARLINET b and e files").click()
    assert {name[4:9] for name in zipfile.ZipFile(download.value.path()).namelist()} == {
        "b0532",
        "e0532",
    }
