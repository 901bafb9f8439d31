"""Figures as data, CSV cells, and numbers in words."""

import json
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from django.template import Context, Template

from processing.products.variables import TABLES
from processing.types import Product
from processing.types.report import Line, Panel
from processing.types.slant import ScanKind
from processing.types.status import Status
from stations.charts.figure import band, panel_figure, plain
from stations.charts.maps import map_layout
from stations.charts.quantity import class_legend
from stations.charts.scans import Scan
from stations.charts.store import contents
from stations.charts.tables import cell, csv_response
from stations.templatetags.display import measured


def test_arrays_times_and_missing_values_become_json():
    value = {
        "floats": np.array([0.1, np.nan, np.inf], np.float32),
        "times": np.array(["2024-06-20T12:00", "NaT"], "datetime64[ms]"),
        "zoned": datetime(2024, 6, 20, 14, tzinfo=timezone(timedelta(hours=2))),
        "scalars": (np.float64("nan"), np.int8(3), np.datetime64("2024-06-20")),
    }
    assert json.loads(json.dumps(plain(value), allow_nan=False)) == {
        "floats": [0.1, None, None],
        "times": ["2024-06-20T12:00:00", None],
        "zoned": "2024-06-20T12:00:00",
        "scalars": [None, 3, "2024-06-20T00:00:00"],
    }


def test_a_band_breaks_where_a_value_is_missing():
    low = np.array([1, 2, np.nan, 4.0])
    shaded = band([0, 1, 2, 3], low, low + 10, "#000000")
    assert shaded["x"] == [0, 1, 1, 0, None, 3, 3, None]
    assert shaded["y"] == [1, 2, 12, 11, None, 4, 14, None]


def test_a_stored_panel_draws_as_its_original_and_cannot_close_its_script():
    curve = Line("</script>", np.array([1.0, 2]), np.array([np.nan, 3]), "points")
    panel = Panel("Fit", "Range (m)", "Signal", (curve,), log_y=True)
    stored = plain(vars(panel) | {"lines": [vars(curve)]})
    assert panel_figure(stored).as_json() == panel_figure(panel).as_json()
    page = Template("{% load figures %}{% panels all %}").render(Context({"all": [stored]}))
    assert '"name": "\\u003C/script\\u003E"' in page
    assert '"type": "log"' in page


def test_a_map_takes_the_short_way_across_the_date_line():
    bounds = map_layout([-41, -14], [174, -171])["meta"]["bounds"]
    assert (bounds["west"], bounds["east"]) == (174, 189)


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("a;=cmd", "a;'=cmd"),
        ("Saint-Denis", "Saint-Denis"),
        (-2.5, "-2.5"),
        (np.float32(-1e-7), "-1e-07"),
        (np.int8(-3), "-3"),
        (np.nan, ""),
        (None, ""),
        (datetime(2024, 6, 20, 12, tzinfo=UTC), "2024-06-20T12:00:00Z"),
    ],
)
def test_text_stays_text_and_numbers_stay_numbers(value, written):
    assert cell(value) == written


def test_a_header_and_a_file_name_are_made_safe_too():
    response = csv_response('a"\r\nb.csv', ["=x"], [["one,two"]])
    assert response.content == b'\'=x\r\n"one,two"\r\n'
    assert response["Content-Disposition"] == 'attachment; filename="a_b.csv"'


@pytest.mark.parametrize(
    ("value", "error", "written"),
    [
        (0.18149, 0.0513, "0.181 ± 0.051"),
        (1013, 118, "1010 ± 120"),
        (-0.1234, np.nan, "−0.123"),
        (0, 0, "0.00"),
        (np.nan, 1, "–"),
    ],
)
def test_a_value_is_written_to_its_errors_second_digit(value, error, written):
    assert measured(value, error) == written


def scan(kind, zenith, azimuth):
    """Each ray holds its own number in every gate."""
    zenith, azimuth = np.broadcast_arrays(np.array(zenith, float), np.array(azimuth, float))
    values = {
        "scan_kind": np.full(zenith.size, kind),
        "zenith_angle": zenith,
        "azimuth_angle": azimuth,
        "range": np.arange(25.0, 5000, 50),
        "last_range": np.full(zenith.size, 5000.0),
        "ray": np.tile(np.arange(zenith.size)[:, None], 100),
    }
    x, y, cells = Scan(values).pixels("ray")
    return lambda east, up: cells[np.abs(y - up).argmin(), np.abs(x - east).argmin()]


def test_a_plan_puts_north_up_and_leaves_the_unscanned_side_empty():
    ray_at = scan(ScanKind.AZIMUTH, 88, np.arange(-20, 101, 10))
    assert (ray_at(0, 3), ray_at(3, 0), ray_at(-0.55, 3)) == (2, 11, 1)
    assert np.isnan(ray_at(-1.5, 1))
    assert np.isnan(ray_at(4.5, 4.5))


def test_an_elevation_scan_goes_over_the_zenith():
    ray_at = scan(ScanKind.ELEVATION, [80, 70, 10, 0, 10, 20], [90, 90, 90, 90, 270, 270])
    assert (ray_at(3, 0.53), ray_at(0, 3), ray_at(-0.53, 3)) == (0, 3, 4)
    assert np.isnan(ray_at(2, 2))


def test_the_classes_of_a_curtain_never_share_a_colour():
    rows = (row for table in TABLES.values() for row in table)
    for flags in {row.flags for row in rows if row.flags and "height" in row.dimensions}:
        assert len({tint for *_, tint in class_legend(flags)}) == len(flags), flags


@pytest.mark.parametrize(
    ("status", "labels"),
    [(Status.CLOSED_ON_SOLAR_AOD, None), (Status.RECENT_LIDAR_RATIO, ["assumed"])],
)
def test_a_borrowed_lidar_ratio_is_labelled_as_assumed(status, labels):
    values = {"time": np.array(["2024-06-05T12:00", "2024-06-05T13:00"], "datetime64[ms]")}
    values |= {"status": np.array([Status.RAMAN, status]), "aod_910": np.array([0.1, 0.2])}
    assert contents(Product("optical", values))["variables"]["aod_910"].get("labels") == labels
