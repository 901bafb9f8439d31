"""A large simulated network for `benchmarks.pages`, made from one day that was really processed.

Every other day is a copy of its rows, with summaries of random values in which every hour has a
retrieval. To save space, the copies of the 500 stations hold no JSON before their last three days.
"""

import tempfile
import uuid
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import connection, models, transaction

from benchmarks.peers.files import write_cl51_day
from benchmarks.rows import Row, like
from processing.statistics.records import LAYOUTS, Records, blank
from processing.statistics.summary import Key
from processing.types.classes import AerosolClass
from stations.approval import approve, propose
from stations.ingest import receive
from stations.models import (
    Calibration,
    CalibrationAttempt,
    CaseStudy,
    DustEvent,
    Health,
    Instrument,
    Measurement,
    Product,
    Run,
    Station,
    Summary,
)
from stations.pipeline.summaries import summary_rows
from stations.pipeline.worker import drain

_FULL_DAYS = 3
_BINS_AN_HOUR = 20


def build(stations: int, years: int) -> tuple[date, str]:
    """Fill the database, unless that is done. Gives the real day, and one of its products."""
    call_command("migrate", verbosity=0)
    if not Station.objects.exists():
        real = _real_day()
        variants = [_random_summaries(np.random.default_rng(seed)) for seed in range(53)]
        with transaction.atomic():
            _copy_days(real, real.instrument, range(1, round(365.25 * years)), variants)
            first, *others = (_instrument(f"s{number}", number) for number in range(stations))
            _copy_days(real, first, range(365), variants)
            _copy_instrument(first)
            _add_events(real, [real.instrument, first, *others])
            _add_proposals(real, [real.instrument, first, *others])
            User.objects.create(username="admin", is_staff=True)
            partner = User.objects.create(username="partner")
            real.instrument.station.members.add(partner)
        connection.close()
    product = Product.objects.order_by("pk")[0]
    return product.measurement.day, str(product.uuid)


def _instrument(slug: str, number: int) -> Instrument:
    latitude, longitude = 36 + number * 7 % 29, -10 + number * 13 % 41
    place = {"latitude": latitude, "longitude": longitude, "altitude": 0, "simulated": True}
    station = Station.objects.create(slug=slug, name=f"Station {number}", **place)
    return Instrument.objects.create(station=station, slug=slug, model="cl51")


def _real_day() -> Measurement:
    instrument = _instrument("long", 999)
    approve(
        propose(
            Calibration(
                instrument=instrument, kind="calibration_factor", value=1.3, method="Simulated"
            ),
            None,
        ),
        None,
    )
    with tempfile.TemporaryDirectory() as folder:
        write_cl51_day(Path(folder))
        receive(instrument, ContentFile(Path(folder, "cl51.dat").read_bytes()), "cl51.dat")
    drain(isolated=False)
    return instrument.measurements.published().get()


def _copy_days(
    real: Measurement, instrument: Instrument, back: range, variants: list[dict[Key, Records]]
) -> None:
    """The day as it would be so many days earlier."""
    assert real.current_run is not None
    long, products = instrument == real.instrument, list(real.products.all())
    days = _saved(
        like(real, instrument=instrument, day=real.day - timedelta(n), current_run=None)
        for n in back
    )

    def blanks(day: Measurement, *names: str) -> dict[str, Any]:
        full = long or (real.day - day.day).days < _FULL_DAYS
        return {
            "uuid": uuid.uuid4(),
            "measurement": day,
            **{name: {} for name in names if not full},
        }

    runs = _saved(like(real.current_run, **blanks(day, "provenance")) for day in days)
    _saved(
        like(product, run=run, **blanks(run.measurement, "contents", "attributes", "variables"))
        for run in runs
        for product in products
    )
    own = Run.objects.filter(measurement=models.OuterRef("pk"))
    instrument.measurements.update(current_run=models.Subquery(own.values("pk")[:1]))
    case = real.attempts.filter(rejection="").exclude(value=None)[0]
    assert case.start is not None
    _saved(like(real.health, measurement=day) for day in days)
    _saved(
        like(case, measurement=day, start=case.start - (real.day - day.day), panels=[])
        for day in days
    )
    Summary.objects.bulk_create(
        row for day in days for row in summary_rows(day, variants[day.pk % len(variants)])
    )


def _copy_instrument(first: Instrument) -> None:
    """Give every later instrument the first one's rows, interleaved by day as in a live network.

    One in ten gets its classified bins. This is SQL, since there are over a million rows.
    """
    keys = ("id", "measurement_id", "run_id", "current_run_id")
    changed = {key: f"source.{key} * 10000 + later.id" for key in keys} | {
        "instrument_id": "later.id",
        "uuid": "lower(hex(randomblob(16)))",
        "lot": "abs(random() % 1000000) / 1e6",
    }
    days = f"SELECT id FROM stations_measurement WHERE instrument_id = {first.pk}"
    for model in (Measurement, Run, Product, Summary, Health, CalibrationAttempt):
        names = [str(field.column) for field in model._meta.concrete_fields]
        values = ", ".join(changed.get(name, f'source."{name}"') for name in names)
        some = "AND (part != 'bins' OR later.id % 10 = 0)" * (model is Summary)
        with connection.cursor() as cursor:
            cursor.execute(
                f"""INSERT INTO {model._meta.db_table} ("{'", "'.join(names)}") SELECT {values}
                FROM {model._meta.db_table} source CROSS JOIN stations_instrument later
                WHERE later.id > {first.pk} {some}
                AND source.{"id" if model is Measurement else "measurement_id"} IN ({days})"""
            )


def _add_events(real: Measurement, instruments: list[Instrument]) -> None:
    """One a month at every station, in a study that the network shares."""
    assert real.start is not None
    facts = {"base_m": 2000, "top_m": 4000, "peak_evidence": "photometer"}
    for month in range(12):
        start, study = real.start - timedelta(30 * month), CaseStudy.objects.create()
        study.stations.add(*(each.station for each in instruments))
        times = {"start": start - timedelta(2), "peak": start, "end": start + timedelta(hours=20)}
        DustEvent.objects.bulk_create(
            DustEvent(station=each.station, study=study, last_day=start.date(), **times, **facts)
            for each in instruments
        )


def _add_proposals(real: Measurement, instruments: list[Instrument]) -> None:
    """A month of weekly factors waits at every instrument."""
    assert real.start is not None
    facts = {"kind": "calibration_factor", "value": 1.3, "uncertainty": 0.1, "method": "Simulated"}
    Calibration.objects.bulk_create(
        Calibration(instrument=each, valid_from=real.start - timedelta(weeks=weeks), **facts)
        for each in instruments
        for weeks in range(1, 5)
    )


def _saved(rows: Iterator[Row]) -> list[Row]:
    every = list(rows)
    return type(every[0])._default_manager.bulk_create(every) if every else []


def _random_summaries(rng: np.random.Generator) -> dict[Key, Records]:
    parts = {}
    for part, nm, each in (("hours", 0, 1), ("profiles", 910, 1), ("bins", 910, _BINS_AN_HOUR)):
        records = parts[part, nm] = blank(part, 24 * each)
        for name in LAYOUTS[part].names or ():
            scale = 1000 if "height" in name else 50 if "lidar_ratio" in name else 0.5
            if records[name].dtype.kind == "f":
                records[name] = scale * rng.lognormal(0, 0.4, records[name].shape)
        records["hour"] = np.arange(24).repeat(each)
        records["column_class"] = rng.integers(0, 4, 24).repeat(each)
    bins = parts["bins", 910]
    dusty = rng.random(bins.size) < 0.3
    bins["level"] = np.arange(bins.size) % _BINS_AN_HOUR
    bins["aerosol_class"] = np.where(dusty, AerosolClass.DUST, AerosolClass.NON_DUST)
    bins["depolarization"] = rng.lognormal(np.where(dusty, -1.4, -3.2), np.where(dusty, 0.12, 0.7))
    bins["angstrom"] = rng.normal(np.where(dusty, 0.1, 0.9), 0.3)
    return parts
