"""Dust events in a simulated year, and the classes of real depolarising layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from processing.chains.types.sightings import samples_of
from processing.classify.events import Event, Sample, find_events, untyped_layer
from processing.settings import Settings
from processing.simulate import Scene
from processing.types import Floats, Product
from processing.types.arrays import datetime_from_time
from validation.event_checks import real, year
from validation.event_checks.year import Episode, Observer
from validation.samples import SAMPLES


@dataclass(frozen=True)
class Trial:
    """What one kind of station made of one episode."""

    episode: Episode
    products: list[Product]
    events: list[Event]

    def hours(self, time: datetime) -> float:
        """Since the episode's first midnight."""
        return (time - self.episode.midnight) / timedelta(hours=1)

    def errors(self) -> Floats:
        """Of the start and the end, in hours, and of the base and the top, in m."""
        first, last = self.episode.visible_hours()
        layer, main = self.episode.scene(0).aerosol_layers(12), max(self.events, key=_length)
        times = self.hours(self.events[0].start) - first, self.hours(self.events[-1].end) - last
        heights = main.base_m - max(layer[0][0, 0], 0), main.top_m - layer[1][0, 0]
        return np.array([*times, *heights])

    def delay(self) -> float:
        """Hours from the dust becoming visible until the data so far give an event."""
        return self._first(lambda known: bool(find_events(known)))

    def notice(self) -> float:
        """The same, until they give an event or an untyped layer at the dust's height."""
        top = self.episode.scene(0).aerosol_layers(12)[1][0, 0]

        def shown(known: Sequence[Sample]) -> bool:
            layer = untyped_layer(known)
            return bool(find_events(known) or (layer and abs(layer.top_m - top) < 800))

        return self._first(shown)

    def wait(self) -> float:
        """Hours from the dust becoming visible until the start of the first mean in which the
        photometer measured through it; none without a photometer."""
        visible = self.episode.visible_hours()[0]
        starts = [
            self.hours(datetime_from_time(start))
            for values in (product.values for product in self.products)
            for start in values["time_bounds"][np.isfinite(values["photometer_aod_910"]), 0]
        ]
        return max(min((start for start in starts if start + 1 > visible), default=0) - visible, 0)

    def untyped_hours(self) -> int:
        """After how many of its hourly means the station shows an untyped layer."""
        return sum(untyped_layer(known) is not None for known in self._as_they_come())

    def _as_they_come(self) -> list[list[Sample]]:
        samples = [sample for product in self.products for sample in samples_of(product)]
        return [samples[: count + 1] for count in range(len(samples))]

    def _first(self, holds: Callable[[Sequence[Sample]], bool]) -> float:
        end = next(known[-1].end for known in self._as_they_come() if holds(known))
        return self.hours(end) - self.episode.visible_hours()[0]


def trial(episode: Episode, observer: Observer) -> Trial:
    """Simulate an episode, process its days and look for events."""
    products = list(year.observe(episode, observer))
    return Trial(episode, products, find_events([s for p in products for s in samples_of(p)]))


def _length(event: Event) -> timedelta:
    return event.end - event.start


def _spread(values: Floats, digits: int) -> str:
    middle, low, high = (f"{v:+.{digits}f}" for v in np.percentile(values, [50, 0, 100]))
    return f"{middle} ({low} to {high})"


def _with_events(trials: Sequence[Trial]) -> str:
    return f"{sum(bool(each.events) for each in trials)} of {len(trials)}"


def _column(outbreaks: Sequence[Trial], others: Sequence[Trial]) -> dict[str, str]:
    found = [each for each in outbreaks if each.events]
    errors, delays = np.array([t.errors() for t in found]), np.array([t.delay() for t in found])
    notices, waits = np.array([(each.notice(), each.wait()) for each in found]).T
    clear = [each for each in others if each.episode.aloft is None]
    whole = f" of {len(outbreaks)}"
    return {
        "Outbreaks found": f"{len(found)}{whole}",
        "… as one event": f"{sum(len(t.events) == 1 for t in found)}{whole}",
        "… with a start within 2 h of becoming visible": f"{np.sum(abs(errors[:, 0]) <= 2)}{whole}",
        "Shown within 2 h, as an event or an untyped layer": f"{np.sum(notices <= 2)}{whole}",
        "Raised as dust within 2 h": f"{np.sum(delays <= 2)}{whole}",
        "… or of the photometer's first look": f"{np.sum(delays - waits <= 2)}{whole}",
        "Hours until it is raised": _spread(delays, 1),
        "Error of the start, h": _spread(errors[:, 0], 1),
        "Error of the end, h": _spread(errors[:, 1], 1),
        "Error of the base, m": _spread(errors[:, 2], 0),
        "Error of the top, m": _spread(errors[:, 3], 0),
        "Days without dust that raise an event": _with_events(others),
        "Hours with an untyped layer, where there is no plume": (
            f"{sum(each.untyped_hours() for each in clear)} of {24 * len(clear)}"
        ),
    }


def _hard_rows(trials: Sequence[Trial]) -> dict[str, str]:
    groups = {kind: [t for t in trials if t.episode.kind == kind] for kind in year.HARD}
    return {f"Hard cases found: {kind}": _with_events(group) for kind, group in groups.items()}


def _mass(trials: Sequence[Trial]) -> str:
    """The true mass is the true extinction at 532 nm with the default density and volume."""
    settings, ratios, inside = Settings(), [], []
    per_depth = settings.dust_density * settings.dust_volume_per_extinction_um * 1e-6
    for each in trials:
        values, scene = each.products[1].values, each.episode.scene(1)
        dust: Scene = replace(scene, features=scene.features[1:2])
        true = per_depth * dust.aod(values["time"], 532)
        used = (true > 0.1 * per_depth) & np.isfinite(values["dust_load"])
        ratios += list(values["dust_load"][used] / true[used])
        inside += list((abs(values["dust_load"] - true) < values["dust_load_error"])[used])
    low, middle, high = np.percentile(ratios, [5, 50, 95])
    return (
        f"The CL61's column of dust is {middle:.2f} times the true one ({low:.2f} to {high:.2f} in "
        f"90 % of {len(ratios)} hours), and {np.mean(inside):.0%} lie within one stated error. The "
        "truth shares the retrieval's density and volume per extinction, whose doubt is most of "
        "that error."
    )


def _plot(outbreaks: Sequence[Sequence[Trial]], path: Path) -> None:
    figure = Figure(figsize=(8, 8), layout="constrained")
    axes = figure.subplots()
    for row, each in enumerate(outbreaks[0]):
        label = "visible in truth" if row == 0 else None
        axes.plot(
            each.episode.visible_hours(),
            [row] * 2,
            color="#d9dee5",
            lw=16,
            label=label,
            solid_capstyle="butt",
        )
    for number, (observer, trials) in enumerate(zip(year.OBSERVERS, outbreaks, strict=True)):
        spans = [
            (row + 0.18 * (number - 1.5), each.hours(event.start), each.hours(event.end))
            for row, each in enumerate(trials)
            for event in each.events
        ]
        axes.hlines(*np.transpose(spans), color=f"C{number}", label=observer.name)
    names = [f"{t.episode.first:%d %b}, {t.episode.kind}" for t in outbreaks[0]]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(xlabel="Hours since the first midnight", ylim=(len(names), -1))
    figure.legend(loc="outside upper center", ncols=2, fontsize=8)
    figure.savefig(path, dpi=110)


def run(folder: Path, months: int = 12) -> str:
    """Two outbreaks and four days without dust for each month."""
    columns, outbreaks = [], []
    for observer in year.OBSERVERS:
        dust, others, hard = (
            [trial(episode, observer) for episode in year.episodes(kinds, count, seed)]
            for kinds, count, seed in (
                (year.OUTBREAKS, 2 * months, 20_000),
                (year.OTHERS, 4 * months, 21_000),
                (year.HARD, months, 22_000),
            )
        )
        columns.append(_column(dust, others) | _hard_rows(hard))
        outbreaks.append(dust)
    _plot(outbreaks, folder / "events_year.png")
    rows = "\n".join(f"| {k} | {' | '.join(c[k] for c in columns)} |" for k in columns[0])
    return f"""## Dust events

A thinned year, with a profile every ten minutes. Outbreaks last about a day, set in at any hour, and have an optical depth of 0.15 to 0.6: {", ".join(year.OUTBREAKS)}. They count as visible from {year.VISIBLE_AOD} at 910 nm. The days without dust have {", ".join(year.OTHERS)}; the photometer's cloud screening lets the cirrus through. An uncalibrated signal is off by a factor of 0.7 to 2. The moon counts while it is over half full and 10° high. Delays are to the end of the hourly mean that decides. Figures are medians, with the range.

| | {" | ".join(observer.name for observer in year.OBSERVERS)} |
|---|{"---|" * len(columns)}
{rows}

![True and found periods of the outbreaks](events_year.png)

{_mass(outbreaks[1])}

**Where it fails.** Nothing in one elastic channel tells dust from smoke. So where there is no depolarisation, dust that comes at dusk or in a moonless night shows as an untyped layer, is raised in the morning, and has its start traced back then. With only a photometer, the hard cases are often missed: dust with an optical depth of 0.05 to 0.12, and dust over pollution of about 0.5. Dust that lies on the ground and ends below about 2.3 km looks like sea salt to an uncalibrated ceilometer, and is found late or not at all.

### Real layers

{real.section(SAMPLES, folder)}"""  # noqa: E501
