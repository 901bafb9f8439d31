"""Dust events at a station, from the evidence of its mean profiles."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import isfinite

import numpy as np

from processing.types.classes import DustEvidence

LONGEST_GAP = timedelta(hours=20)
"""Of night, cloud or missing data, across which an event goes on."""
LONGEST_CLEARING = timedelta(hours=4)
"""Of profiles that show no dust, after which an event is over."""
LEAST_EVIDENCE = timedelta(minutes=20)
_LONGEST_CARRY = timedelta(hours=24)
_LAYER_BREAK = timedelta(hours=2, minutes=5)
_LEAST_TOP_STEP_M = 800.0


@dataclass(frozen=True)
class Sample:
    """One mean profile's evidence, from any instrument of the station."""

    start: datetime
    end: datetime
    evidence: DustEvidence
    base_m: float
    top_m: float
    optical_depth: float


@dataclass(frozen=True)
class Event:
    """An outbreak at one station. Heights are medians over its evidence, above the station."""

    start: datetime
    end: datetime
    peak: datetime
    peak_optical_depth: float
    peak_evidence: DustEvidence
    base_m: float
    top_m: float
    evidence: dict[DustEvidence, timedelta]
    """For how long each kind of evidence showed dust."""


def find_events(samples: Sequence[Sample]) -> list[Event]:
    """Events in time order. Each reaches as far as its layer can be followed without a break."""
    ordered = _in_order(samples)
    untyped = [s for s in ordered if s.evidence == DustEvidence.UNTYPED_LAYER]
    found: list[tuple[list[Sample], Event]] = []
    for group in (group for group in _group(ordered) if _duration(group) >= LEAST_EVIDENCE):
        whole = group
        if found and _goes_on(found[-1][1], _event(group, untyped), ordered):
            whole = found.pop()[0] + group
        found.append((whole, _event(whole, untyped)))
    return [event for _, event in found]


def untyped_layer(samples: Sequence[Sample]) -> Sample | None:
    """The plume with which the samples end, if nothing has typed it: dust or smoke, say, at night.

    It starts as far back as it can be followed. One that prolongs an event is that event.
    """
    ordered = _in_order(samples)
    untyped = [s for s in ordered if s.evidence == DustEvidence.UNTYPED_LAYER]
    if not untyped:
        return None
    last = max(untyped, key=lambda sample: sample.end)
    verdicts = (s for s in ordered if s.evidence not in (last.evidence, DustEvidence.UNKNOWN))
    ends = [sample.end for sample in verdicts] + [event.end for event in find_events(ordered)]
    if any(end > last.start for end in ends):
        return None
    first = _follow(last, [s for s in reversed(untyped) if s.start < last.start])
    return replace(last, start=first.start) if last.end - first.start >= LEAST_EVIDENCE else None


def _in_order(samples: Sequence[Sample]) -> list[Sample]:
    """Less the plumes that another instrument's depolarisation showed not to be dust."""
    denials = defaultdict(list)
    for sample in samples:
        if sample.evidence == DustEvidence.NO_DUST and isfinite(sample.top_m):
            denials[sample.start.date()].append(sample)
    kept = (s for s in samples if not any(_denies(other, s) for other in denials[s.start.date()]))
    return sorted(kept, key=lambda s: (s.start, s.end, s.evidence, np.nan_to_num(s.base_m)))


def _denies(denial: Sample, plume: Sample) -> bool:
    weaker = plume.evidence in (DustEvidence.UNTYPED_LAYER, DustEvidence.PHOTOMETER)
    meanwhile = denial.start < plume.end and plume.start < denial.end
    return (
        weaker and meanwhile and denial.base_m <= (plume.base_m + plume.top_m) / 2 <= denial.top_m
    )


def _goes_on(one: Event, later: Event, ordered: Sequence[Sample]) -> bool:
    """Whether, once followed through their nights, two are parted by no more than a gap."""
    between = [s for s in ordered if one.end <= s.start < later.start]
    clearing = _duration([s for s in between if s.evidence == DustEvidence.NO_DUST])
    return later.start - one.end <= LONGEST_GAP and clearing < LONGEST_CLEARING


def _group(ordered: Sequence[Sample]) -> list[list[Sample]]:
    groups: list[list[Sample]] = []
    clearing: list[Sample] = []
    for sample in ordered:
        if sample.evidence == DustEvidence.NO_DUST and groups:
            clearing.append(sample)
        elif sample.evidence >= DustEvidence.PHOTOMETER:
            over = not groups or sample.start - groups[-1][-1].end > LONGEST_GAP
            if over or _duration(clearing) >= LONGEST_CLEARING:
                groups.append([])
            groups[-1].append(sample)
            clearing = []
    return groups


def _duration(ordered: Sequence[Sample]) -> timedelta:
    """The time that samples cover, where those of two instruments may overlap."""
    total, reached = timedelta(), None
    for sample in ordered:
        start = max(sample.start, reached or sample.start)
        total += max(sample.end - start, timedelta())
        reached = max(sample.end, start)
    return total


def _event(group: Sequence[Sample], untyped: Sequence[Sample]) -> Event:
    """The two kinds of evidence measure different optical depths, so the peak is found in the
    kind that covers more of the event."""
    kinds = sorted({sample.evidence for sample in group}, reverse=True)
    evidence = {kind: _duration([s for s in group if s.evidence == kind]) for kind in kinds}
    main = max(kinds, key=lambda kind: evidence[kind])
    peak = max(group, key=lambda s: (s.evidence == main, np.nan_to_num(s.optical_depth)))
    last = max(group, key=lambda sample: sample.end)
    return Event(
        start=_follow(group[0], [s for s in reversed(untyped) if s.start < group[0].start]).start,
        end=_follow(last, [s for s in untyped if s.end > last.end]).end,
        peak=peak.start + (peak.end - peak.start) / 2,
        peak_optical_depth=peak.optical_depth,
        peak_evidence=main,
        base_m=float(np.median([sample.base_m for sample in group])),
        top_m=float(np.median([sample.top_m for sample in group])),
        evidence=evidence,
    )


def _follow(typed: Sample, onward: Sequence[Sample]) -> Sample:
    """The farthest sample to which the same layer can be followed."""
    reached = typed
    for sample in onward:
        gap = max(sample.start - reached.end, reached.start - sample.end)
        if gap > _LAYER_BREAK or abs(sample.start - typed.start) > _LONGEST_CARRY:
            break
        if _same_layer(reached, sample):
            reached = sample
    return reached


def _same_layer(one: Sample, other: Sample) -> bool:
    """They overlap and their tops agree, so that dust is not followed into the residual layer."""
    step = max(_LEAST_TOP_STEP_M, (one.top_m - one.base_m) / 3)
    overlap = min(one.top_m, other.top_m) > max(one.base_m, other.base_m)
    return overlap and abs(one.top_m - other.top_m) <= step
