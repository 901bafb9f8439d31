from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from stations.statistics.densities import calendar, mode_curves


def test_a_mode_narrower_than_a_step_peaks_at_its_share():
    fields = {"group": "dust", "share": 0.6, "depolarization": 0.03, "width": 0.03}
    (curve,) = mode_curves({name: np.array([value]) for name, value in fields.items()})
    assert max(curve["y"]) == pytest.approx(60, rel=0.01)


@pytest.mark.parametrize(("last", "step", "expected"), [(1, 1, [100, 50]), (399, 4, [25, 13])])
def test_availability_cells_span_their_days(last, step, expected):
    first, chosen = date(2024, 1, 1), [SimpleNamespace(slug=slug) for slug in "ab"]
    table = {"group": ["a", "b"], "date": [first, first + timedelta(last)], "coverage": [1, 0.5]}
    selection = SimpleNamespace(sources=chosen, titles={"instrument:a": "A", "instrument:b": "B"})
    (trace,), _ = calendar(table, selection)
    assert [(trace["x"][at] - first).days for at in (0, 1, -1)] == [0, step, last + 1]
    assert [trace["z"][0, 0], trace["z"][1, -1]] == expected
    assert np.isfinite(trace["z"]).sum() == 2
