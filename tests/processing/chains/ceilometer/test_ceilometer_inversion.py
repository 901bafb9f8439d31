from dataclasses import replace

import numpy as np
import pytest

from processing import simulate as sim
from processing.chains.day import process_day
from processing.types import Position, Product
from processing.types.status import Status
from validation.ceilometer import coverage, dust_trial
from validation.ceilometer_checks.plain import at, attenuated, inputs, record, run, slab, sun

LAYERS = [slab(0, 1000, 5e-5, 55), slab(2000, 4000, 1.5e-4, 55)]
DUSTY = attenuated(LAYERS)
CLOUDY = attenuated([*LAYERS, slab(1500, 1800, 0.02, 18.8)])
RANGE = (np.arange(DUSTY.size) + 0.5) * 10
DUST = 1.5e-4 / 55


def optical(*records, **options):
    return run(*records, **{"calibration_factor": 1, **options}).products["optical"].values


def mean(values, name="backscatter_910", low=2200, high=3800, row=0):
    return values[name][row, (values["height"] > low) & (values["height"] < high)].mean()


@pytest.mark.parametrize("extinction", [1.5e-4, 7e-4])
@pytest.mark.parametrize("offset", [-1e-14, 1e-14])
def test_closure_gives_the_layer_and_its_lidar_ratio(extinction, offset):
    signal = attenuated([LAYERS[0], slab(2000, 4000, extinction, 55)], tilt=20) + offset * RANGE**2
    aod = 0.05 + 2000 * extinction
    values = optical(record(signal, tilt=20), sun(aod))
    assert values["status"][0] == Status.CLOSED_ON_SOLAR_AOD
    assert mean(values) == pytest.approx(extinction / 55, rel=0.01)
    assert values["column_lidar_ratio_910"][0] == pytest.approx(55, abs=1)
    assert values["aod_910"][0] == pytest.approx(aod, abs=1e-3)
    assert values["time"][0] == at(12.5)


def test_simulated_hours_meet_the_targets_and_their_errors_are_honest():
    exact = [dust_trial(seed, perturbed=False) for seed in range(4)]
    assert max(abs(trial.backscatter_bias) for trial in exact) < 0.03
    assert max(abs(trial.ratio_error_sr) for trial in exact) < 3
    drawn = [dust_trial(seed, perturbed=True) for seed in range(40)]
    assert 0.6 < coverage(drawn, "backscatter") < 0.8


@pytest.mark.parametrize("repeats", [1, 5])
def test_noise_alone_is_covered_too_even_if_profiles_share_it(repeats):
    inside = []
    for seed in range(6):
        taken = record(DUSTY, noise=3e-13, seed=seed).take(np.arange(120).repeat(repeats))
        taken = replace(taken, time=at(12 + np.arange(120 * repeats) / (120 * repeats)))
        exact = {"calibration_factor_uncertainty": 0, "assumed_lidar_ratio_error": 0}
        values = optical(taken, lidar_ratio=55, **exact)
        miss = np.abs(values["backscatter_910"] - DUST) / values["backscatter_910_error"]
        inside.append(miss[0, 220:380] < 1)
    assert 0.6 < np.mean(inside) < 0.8


def test_the_order_is_sun_moon_setting_recent_assumed():
    taken = record(DUSTY, rows=240)
    moon = sun(0.35, lunar=True)
    assert optical(taken, moon)["status"].tolist() == [2, Status.RECENT_LIDAR_RATIO]
    assert optical(taken, moon)["column_lidar_ratio_910"][1] == pytest.approx(55, abs=1)
    assert optical(taken, moon, lidar_ratio=30)["column_lidar_ratio_910"][1] == 30
    assert optical(taken)["status"].tolist() == [Status.ASSUMED_LIDAR_RATIO] * 2


def test_a_lidar_ratio_is_remembered_for_a_while():
    memory = run(record(DUSTY), sun(0.35), calibration_factor=1).memory
    for days, status in ((1, Status.RECENT_LIDAR_RATIO), (5, Status.ASSUMED_LIDAR_RATIO)):
        older = [[time - days * 86400, *rest] for time, *rest in memory["lidar_ratios"]]
        assert optical(record(DUSTY), history={"lidar_ratios": older})["status"][0] == status


def test_an_aod_that_cannot_be_met_gives_no_numbers():
    result = run(record(DUSTY), sun(0.02), calibration_factor=1)
    values = result.products["optical"].values
    assert values["status"][0] == Status.CONTRADICTS_AOD
    assert np.isnan(values["backscatter_910"]).all()
    assert any("measured AOD" in warning for warning in result.warnings)


def test_an_uncalibrated_signal_is_never_closed():
    values = optical(record(DUSTY), sun(0.35), calibration_factor=None)
    assert values["status"][0] == Status.ASSUMED_LIDAR_RATIO


def test_passing_clouds_are_left_out_and_under_a_deck_the_profile_stops():
    some = np.where(np.arange(120)[:, None] < 40, CLOUDY, DUSTY)
    values = optical(record(some), sun(0.35))
    assert 70 < values["profile_count"][0] <= 80
    assert mean(values) == pytest.approx(DUST, rel=0.01)
    values = optical(record(CLOUDY), sun(0.35), lidar_ratio=55)
    assert 1300 < values["retrieval_top"][0] < 1500
    assert np.isnan(values["aod_910"][0])
    assert np.isnan(values["backscatter_910"][0, 150:]).all()
    assert mean(values, low=200, high=900) == pytest.approx(5e-5 / 55, rel=0.01)


@pytest.mark.parametrize(
    ("features", "status"), [([sim.Fog()], Status.FOG), (sim.rain(0, 24), Status.PRECIPITATION)]
)
def test_fog_and_rain_give_a_status_and_no_numbers(features, status):
    values = optical(sim.CL51.observe(sim.Scene([sim.BoundaryLayer(), *features]), 4, 5))
    assert values["status"][0] == status
    assert np.isnan(values["backscatter_910"]).all()


def test_a_dirty_window_a_blind_instrument_and_divergence_do_too():
    dirty = record(DUSTY / 2, housekeeping={"window_transmission": np.full(120, 0.5)})
    for values, status in (
        (optical(dirty), Status.DIRTY_WINDOW),
        (optical(record(DUSTY / 50)), Status.WEAK_SIGNAL),
        (optical(record(DUSTY), lidar_ratio=150), Status.DIVERGED),
    ):
        assert values["status"][0] == status
        assert np.isnan(values["extinction_910"]).all()


def test_an_hour_does_not_depend_on_the_rest_of_the_batch():
    both = record(DUSTY, rows=240)
    alone, together = optical(both.take(slice(120, None))), optical(both)
    for name in ("backscatter_910", "backscatter_910_error"):
        np.testing.assert_allclose(alone[name][0], together[name][1], rtol=0.02, atol=2e-9)
    np.testing.assert_array_equal(optical(both)["aod_910_error"], together["aod_910_error"])


def test_a_short_file_has_its_own_time_and_gaps_have_a_status():
    values = optical(record(DUSTY, 10.1, rows=11), record(DUSTY, 12, seed=1))
    assert values["status"][1] == Status.NO_DATA
    assert values["time"][0] == at(10.1 + 150 / 3600)
    assert optical(record(DUSTY), average_minutes=15)["time"].size == 4


def test_errors_can_be_switched_off():
    values = optical(record(DUSTY), ceilometer_samples=0, lidar_ratio=55)
    assert not [name for name in values if name.endswith("_error")]
    assert mean(values) == pytest.approx(DUST, rel=0.01)


def test_the_near_range_is_missing_unless_the_option_fills_it():
    spoilt = record(DUSTY * np.minimum(RANGE / 300, 1))
    assert np.isnan(optical(spoilt, full_overlap_m=300)["backscatter_910"][0, :30]).all()
    filled = optical(spoilt, near_range_m=300, lidar_ratio=55)["backscatter_910"]
    np.testing.assert_allclose(filled[0, :30], 5e-5 / 55, rtol=0.05)


def test_a_cl61_gives_the_depolarisation_of_dust():
    scene = sim.Scene([sim.Layer(base_m=1500, top_m=3000, extinction=5e-5)])
    values = optical(replace(sim.CL61, water_vapour=False).observe(scene, 1, 2), lidar_ratio=48)
    truth = scene.particle_depolarization(1.5, np.array([2200.0]), 910)[0, 0]
    assert mean(values, "particle_depolarization_910", 1800, 2700) == pytest.approx(truth, abs=0.01)
    assert np.isnan(values["particle_depolarization_910"][0, values["height"] > 4000]).mean() > 0.9


def raman(status=Status.RAMAN, angstrom=0.5):
    height = np.arange(607.5, 6000, 15)
    extinction = sum(layer(height)[0] for layer in LAYERS)[None] * (910 / 355) ** angstrom
    profiles = {"extinction_355": extinction, "backscatter_355": extinction / 55}
    errors = {f"{name}_error": 0.05 * values for name, values in profiles.items()}
    times = {"time_bounds": at([[12, 12.5]]), "status": np.array([status]), "height": height}
    return Product("optical", profiles | errors | times)


def test_a_raman_lidar_beside_it_gives_the_lidar_ratio_and_the_angstrom_exponent():
    values = optical(record(DUSTY), companions=[raman()], angstrom=0.5)
    assert values["status"][0] == Status.CLOSED_ON_RAMAN_AOD
    assert values["column_lidar_ratio_910"][0] == pytest.approx(55, abs=1.5)
    assert mean(values, "backscatter_angstrom_355_910") == pytest.approx(0.5, abs=0.02)
    elastic = optical(record(DUSTY), companions=[raman(Status.ASSUMED_LIDAR_RATIO)])
    assert elastic["status"][0] == Status.ASSUMED_LIDAR_RATIO


@pytest.mark.parametrize("angstrom", [0.1, 1.6])
def test_two_raman_wavelengths_give_the_exponent_that_nothing_else_does(angstrom):
    lidar = raman(angstrom=angstrom)
    for name in ("extinction_355", "extinction_355_error"):
        lidar.values[name.replace("355", "532")] = lidar.values[name] * (355 / 532) ** angstrom
    values = optical(record(DUSTY), companions=[lidar])
    assert values["column_lidar_ratio_910"][0] == pytest.approx(55, abs=1.5)

    lidar.values["extinction_355_error"] *= 20
    guessed = optical(record(DUSTY), companions=[lidar])
    assert guessed["column_lidar_ratio_910"][0] != pytest.approx(55, abs=5)


def test_a_raman_lidar_of_another_station_is_not_used():
    far = raman()
    far.values |= {"latitude": np.array(50.0), "longitude": np.array(0.0)}
    values = optical(record(DUSTY), companions=[far], angstrom=0.5)
    assert values["status"][0] == Status.ASSUMED_LIDAR_RATIO
    assert "backscatter_angstrom_355_910" not in values


def test_the_photometers_exponent_at_dusk_and_dawn_carries_the_raman_aod():
    around = sun(0.3, hours=(6, 19))
    around = replace(
        around, aod={nm: np.full(2, 0.3 * (nm / 910) ** -0.5) for nm in (340, 500, 870.0)}
    )
    values = optical(record(DUSTY), around, companions=[raman()])
    assert values["column_lidar_ratio_910"][0] == pytest.approx(55, abs=1.5)
    assert values["column_lidar_ratio_910_error"][0] < 6


def test_before_dawn_the_exponent_of_dusk_serves():
    bands = {nm: np.full(1, 0.3 * (nm / 910) ** -0.5) for nm in (340, 500, 870.0)}
    values = optical(record(DUSTY), replace(sun(0.3, hours=(8,)), aod=bands), companions=[raman()])
    assert values["column_lidar_ratio_910"][0] == pytest.approx(55, abs=1.5)


def test_a_far_photometer_is_not_used():
    far = replace(sun(0.35), position=Position(50, 0))
    result = process_day(inputs(record(DUSTY), far, calibration_factor=1))
    assert result.products["optical"].values["status"][0] == Status.ASSUMED_LIDAR_RATIO
    assert any("1112 km away" in warning for warning in result.warnings)


def test_profiles_too_short_for_the_column_are_not_closed_and_give_no_aod():
    values = optical(record(DUSTY[:250]), sun(0.35))
    assert values["status"][0] == Status.ASSUMED_LIDAR_RATIO
    assert np.isnan(values["aod_910"][0])


def test_what_the_file_flags_is_marked_and_not_inverted():
    taken = record(DUSTY, housekeeping={"flagged_above_m": np.full(120, 2500.0)})
    products = run(taken, calibration_factor=1).products
    assert (products["signal"].values["signal_quality_910"][:, 250:300] == 3).mean() > 0.95
    assert products["optical"].values["retrieval_top"][0] < 2500


def test_a_layer_that_goes_on_above_the_profile_is_not_closed_on_the_whole_columns_aod():
    seen = record(attenuated([slab(6000, 9000, 5e-5, 40)]), noise=1e-14)
    values = run(seen, sun(0.15), calibration_factor=1).products["optical"].values
    assert values["status"].tolist() == [Status.ASSUMED_LIDAR_RATIO]
    assert np.isnan(values["aod_910"]).all()
