from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from processing.classify.events import Sample, find_events, untyped_layer
from processing.types.classes import DustEvidence

START = datetime(2024, 6, 1, tzinfo=UTC)
CODES = dict(zip("?.-PD", DustEvidence, strict=True))


def hours(story, base_m=2000):
    """One hour for each character: unknown, no dust, untyped layer, photometer, depolarisation."""
    return [
        Sample(
            START + timedelta(hours=h),
            START + timedelta(hours=h + 1),
            CODES[c],
            base_m,
            base_m + 900,
            h,
        )
        for h, c in enumerate(story)
    ]


def spans(samples):
    hour = timedelta(hours=1)
    return [((e.start - START) / hour, (e.end - START) / hour) for e in find_events(samples)]


@pytest.mark.parametrize(
    ("story", "expected"),
    [
        ("..----..", []),
        ("..PP..PP..", [(2, 8)]),
        ("PP....PP", [(0, 2), (6, 8)]),
        ("PP" + "?" * 14 + "DD", [(0, 18)]),
        ("PP" + "?" * 30 + "DD", [(0, 2), (32, 34)]),
        ("PP" + "-" * 13 + "?" * 12 + "-" * 13 + "PP", [(0, 42)]),
        ("PP" + "-" * 30 + "PP", [(0, 34)]),
        ("-???---PP--???-", [(4, 11)]),
    ],
)
def test_start_and_end(story, expected):
    assert spans(hours(story)) == expected


def test_another_layer_does_not_prolong_an_event():
    assert spans(hours("???PP") + hours("---", base_m=4000)) == [(3, 5)]


@pytest.mark.parametrize(
    ("story", "expected"),
    [("..---", (2, 5)), ("-..?--?", (4, 6)), ("---.", None), ("---P", None), ("PP---", None)],
)
def test_a_layer_is_untyped_until_something_types_it(story, expected):
    found = untyped_layer(hours(story))
    span = found and tuple((time - START) / timedelta(hours=1) for time in (found.start, found.end))
    assert span == expected


def test_another_instrument_can_type_a_layer():
    assert untyped_layer(hours("---") + hours("??.")) is None
    assert untyped_layer(hours("---") + hours("???")).base_m == 2000


def test_depolarisation_overrules_the_photometer_only_at_the_heights_that_it_typed():
    assert spans(hours("PPP") + hours("...")) == []
    assert spans(hours("PPP") + hours("...", base_m=200)) == [(0, 3)]
    assert spans(hours("PPP") + hours("..?")) == [(2, 3)]
    assert spans(hours("DDD") + hours("...")) == [(0, 3)]


def test_peak_and_heights():
    (event,) = find_events(hours("DDD"))
    assert (event.peak, event.base_m, event.top_m) == (START + timedelta(hours=2.5), 2000, 2900)


def test_dust_is_not_followed_into_a_shallower_layer():
    deep = [replace(sample, base_m=0, top_m=4000) for sample in hours("???PP")]
    assert spans(deep + hours("---", base_m=1200)) == [(3, 5)]
