from dataclasses import replace
from datetime import date
from math import nan

import numpy as np
import pytest

from processing import simulate as sim
from processing.chains.day import day_inputs, process_day
from processing.chains.types.sightings import samples_of
from processing.classify.deserts import desert_hours, over_desert
from processing.classify.events import find_events
from processing.classify.evidence import Sky, dust_sighting
from processing.classify.plume import Plume, find_plume
from processing.settings import Settings
from processing.types import Trajectory
from processing.types.classes import DUSTY_CLASSES, ColumnClass, DustEvidence
from tests.shared import real
from validation import events
from validation.event_checks import real as layers
from validation.event_checks import year
from validation.lidar_checks.plain import Rig
from validation.lidar_checks.rigs import DUST as DUSTY
from validation.lidar_checks.rigs import MIXED, TUBES, plain_night

HEIGHT = np.arange(15.0, 8000, 30)
PLUME = Plume(2000, 4000, share=0.8, column=0.006)
DUST = Sky(ColumnClass.DUST, 0.3, 0.4, PLUME, 1000, False, False, False)


def slab(low, high, value):
    return np.where((low < HEIGHT) & (high > HEIGHT), value, 0.0)


def test_a_plume_is_measured_whole_from_any_part_of_it():
    profile = slab(0, 1000, 1e-6) + slab(2000, 4000, 2e-6)
    plume = find_plume(HEIGHT, profile, (3100, 3900), 1000)
    assert (plume.base_m, plume.top_m) == pytest.approx((2000, 4000), abs=40)
    assert (plume.share, plume.column) == pytest.approx((0.8, 0.005), rel=0.04)


def test_aerosol_on_the_ground_is_a_plume_only_if_it_is_deep():
    assert find_plume(HEIGHT, slab(0, 1500, 3e-6), (nan, nan), 1500) is None
    deep = find_plume(HEIGHT, slab(0, 3000, 3e-6), (nan, nan), 3000)
    assert (deep.base_m, deep.top_m) == pytest.approx((0, 3000), abs=40)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, DustEvidence.PHOTOMETER),
        ({"high_cloud": True}, DustEvidence.UNTYPED_LAYER),
        ({"column": ColumnClass.UNDETERMINED}, DustEvidence.UNTYPED_LAYER),
        pytest.param({"aod_910": 1.0}, DustEvidence.UNTYPED_LAYER, id="unseen cirrus"),
        pytest.param({"plume": replace(PLUME, share=0.1)}, DustEvidence.UNTYPED_LAYER, id="salt"),
        pytest.param({"angstrom": 1.2, "aod_910": 0.6}, DustEvidence.NO_DUST, id="thick smoke"),
        ({"plume": None}, DustEvidence.UNKNOWN),
    ],
)
def test_what_a_photometer_proves(changes, expected):
    assert dust_sighting(replace(DUST, **changes)).evidence == expected


@pytest.mark.parametrize(
    ("changes", "is_dust"),
    [
        ({}, True),
        pytest.param({"angstrom": 0.75}, False, id="within the error of the limit"),
        pytest.param({"aod_910": 0.3, "angstrom": 0.88}, True, id="thick, by the sun"),
        pytest.param({"aod_910": 0.3, "angstrom": 0.88, "lunar": True}, False, id="by the moon"),
        pytest.param({"plume": replace(PLUME, base_m=500, top_m=1500)}, False, id="sea salt"),
        pytest.param({"aod_910": 0.05}, False, id="a trace"),
        pytest.param({"aod_error": nan}, False, id="no error"),
    ],
)
def test_a_thin_column_is_dust_only_beyond_its_error(changes, is_dust):
    thin = replace(DUST, aod_910=0.08, angstrom=0.55, aod_error=0.01)
    assert (dust_sighting(replace(thin, **changes)).evidence == DustEvidence.PHOTOMETER) == is_dust


@pytest.mark.parametrize(
    ("aod", "ratio", "is_dust"), [(0.3, 50, True), (0.3, 23, False), (0.04, 50, False)]
)
def test_coarse_aerosol_on_the_ground_is_dust_by_its_lidar_ratio(aod, ratio, is_dust):
    sky = replace(DUST, plume=None, closed=True, aod_910=aod, lidar_ratio=ratio)
    assert (dust_sighting(sky).evidence == DustEvidence.PHOTOMETER) == is_dust


def test_deep_aerosol_that_looks_weak_is_a_plume_under_a_hazy_sky():
    weak = slab(0, 3000, 2e-7)
    assert find_plume(HEIGHT, weak, (nan, nan), 3000) is None
    assert find_plume(HEIGHT, weak, (nan, nan), 3000, hazy=True).top_m == pytest.approx(
        3000, abs=40
    )


def types_of(ceilometer, scene, *others, **settings):
    records = [ceilometer.observe(scene, 10, 14), *others]
    inputs = day_inputs(scene.day, ceilometer.model, records, Settings(**settings))
    return process_day(inputs).products


def test_a_cl61_clears_coarse_smoke_that_its_neighbour_takes_for_dust():
    smoke = replace(sim.SMOKE, angstrom=0.6)
    layer = sim.Layer(base_m=2500, top_m=4000, extinction=3e-4, particles=smoke)
    scene = sim.Scene([sim.convective_layer(extinction=3e-5), layer])
    plain, polarized = (
        samples_of(types_of(each.ceilometer, scene, sim.photometer(scene))["types"])
        for each in year.OBSERVERS[:2]
    )
    assert len(find_events(plain)) == 1
    assert find_events(plain + polarized) == []


def test_a_column_of_dust_needs_a_sky_that_is_seen_and_says_what_it_assumed():
    dust = sim.Layer(base_m=2500, top_m=4000, extinction=2e-4)
    deck = sim.stratocumulus(base_m=1400, start_h=0, end_h=12)
    scene = sim.Scene([sim.BoundaryLayer(top_m=1200, extinction=1e-4), dust, *deck])
    made = types_of(year.OBSERVERS[1].ceilometer, scene, calibration_factor=1)
    assert np.isfinite(made["optical"].values["backscatter_910"]).any(axis=1).all()
    assert (made["types"].values["dust_load"] > 1e-4).tolist() == [False, False, True, True]
    assert np.isnan(made["types"].values["dust_load"][:2]).all()
    for kind, name in (("types", "dust_load"), ("layers", "aerosol_layer_optical_depth_910")):
        assert made[kind].notes[name]["lidar_ratio_status"].startswith("assumed")


def test_a_column_without_dust_is_zero_within_an_error():
    scene = sim.Scene([sim.BoundaryLayer(top_m=1200, extinction=1e-4)])
    values = types_of(year.OBSERVERS[1].ceilometer, scene, calibration_factor=1)["types"].values
    assert (values["dust_load"] == 0).all()
    assert ((values["dust_load_error"] > 1e-6) & (values["dust_load_error"] < 5e-5)).all()


def test_the_moon_raises_at_night_what_the_sun_would_in_the_morning():
    episode = year.draw("lofted dust", date(2023, 1, 6), seed=20_000)
    by_day, by_night = (events.trial(episode, year.OBSERVERS[at]) for at in (0, 2))
    assert by_night.delay() <= 2 < by_day.delay()
    assert by_day.notice() <= 2
    values = by_night.products[0].values
    assert values["dust_optical_depth_error"][[4, 12]] == pytest.approx([0.03, 0.015])


@pytest.mark.parametrize("observer", year.OBSERVERS, ids=lambda observer: observer.name)
def test_outbreaks_are_found_and_nothing_else(observer):
    for episode in year.episodes(year.OUTBREAKS[:3], 3, seed=1):
        assert (abs(events.trial(episode, observer).errors()) < [2, 3, 250, 250]).all()
    for episode in year.episodes(year.OTHERS, 6, seed=1):
        assert events.trial(episode, observer).events == [], episode.kind


def test_the_optical_depth_of_dust_has_an_error_that_covers_the_truth():
    night = plain_night(
        Rig(TUBES[2:5], files=3, shots=12_000), [MIXED, DUSTY], depolarization_gain=1
    )
    values = night.result.products["types"].values
    depth, error = values["dust_optical_depth"][0], values["dust_optical_depth_error"][0]
    assert abs(depth - 0.15) < error < 0.35 * depth


def test_the_layers_at_sion_are_dust():
    types = layers.products_of(real(layers.SION))["types"]
    for box in ((np.s_[:6], 2100, 2700), (np.s_[23:], 3700, 4600)):
        dusty, other = layers.shares(types, *box)
        assert dusty > 0.7
        assert other < 0.1


def test_an_unmeasured_gain_does_not_rule_out_dust_at_granada():
    types = layers.products_of(real(layers.GRANADA))["types"]
    assert np.isin(types.values["aerosol_class"], (0, *DUSTY_CLASSES)).all()
    assert types.values["dust_evidence"][0] >= DustEvidence.UNTYPED_LAYER
    assert "provisional" in types.attributes["comment"]


def test_deserts():
    deserts = {"Bodélé": (17, 18), "Rub al-Khali": (20, 50), "Tarim": (39, 83), "Yuma": (33, 245.5)}
    others = {
        "Valencia": (39.5, -0.4),
        "Red Sea": (20, 38.5),
        "Lagos": (6.5, 3.4),
        "Lhasa": (30, 91),
    }
    assert over_desert(*np.transpose(list(deserts.values()))).all()
    assert not over_desert(*np.transpose(list(others.values()))).any()


def test_hours_over_desert_do_not_depend_on_the_step():
    for step in (1, 3):
        ago = np.arange(0.0, 61, step)
        north, height = np.where(ago > 19.5, 25, 45), np.where(ago > 40.5, 500, 3000)
        path = Trajectory(ago.astype("datetime64[h]"), -ago, north, 0 * ago, height)
        assert desert_hours(path) == pytest.approx((40.5, 19.5))
