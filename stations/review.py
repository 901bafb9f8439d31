"""What an admin needs to know of a proposal to judge it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from stations.charts.health import Span
from stations.models import Calibration, CalibrationStatus, Instrument, LogbookEntry, Measurement
from stations.pipeline.plan import day_span

_LARGE_CHANGE, _LARGE_ERROR, _FEW_CASES = 0.05, 0.15, 5
_BEFORE, _AFTER, _WEEK = timedelta(30), timedelta(14), timedelta(7)
_LONGEST = timedelta(3660)
_DAWN = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Review:
    """A proposal beside its instrument's other calibrations and logbook."""

    calibration: Calibration
    others: Sequence[Calibration]
    logbook: Sequence[LogbookEntry]

    @cached_property
    def history(self) -> list[Calibration]:
        """The others of its kind and channel."""
        key = self.calibration.kind, self.calibration.channel
        return [c for c in self.others if (c.kind, c.channel) == key and c != self.calibration]

    @cached_property
    def standing(self) -> Calibration | None:
        """The approved one that it would take over from: the latest to start before it ends."""
        end = self.calibration.valid_until
        approved = [c for c in self.history if c.status == CalibrationStatus.APPROVED]
        begun = [c for c in approved if not (end and c.valid_from and c.valid_from >= end)]
        start = self.calibration.valid_from or _DAWN
        return max(begun, key=lambda c: (c.covers(start), c.precedence or _DAWN), default=None)

    @cached_property
    def change(self) -> float | None:
        """Relative to the one before it, which may itself be waiting."""
        start = self.calibration.valid_from or _DAWN
        waiting = [c for c in self.history if c.status == CalibrationStatus.PROPOSED]
        earlier = [c for c in waiting if (c.valid_from or _DAWN) < start and c.proposer_id is None]
        candidates = [*filter(None, [self.standing]), *earlier]
        before = max(candidates, key=lambda c: c.valid_from or _DAWN, default=None)
        if before is None or before.curve or not (before.value and self.calibration.value):
            return None
        return self.calibration.value / before.value - 1

    @property
    def change_in_words(self) -> str:
        return "" if self.change is None else f"{100 * self.change:+.1f} %".replace("-", "−")

    @cached_property
    def doubts(self) -> list[str]:
        """Why it deserves a look of its own. A routine one has none."""
        return list(dict.fromkeys(self._doubts()))

    def _doubts(self) -> Iterator[str]:
        row = self.calibration
        reason, cases = row.details.get("reason"), row.details.get("cases", 0)
        factor, start = row.kind == "calibration_factor", row.valid_from
        faults = {
            "by hand": row.proposer_id is not None,
            "curve": bool(row.curve),
            "provisional": row.provisional,
            str(reason): reason in ("jump", "drift", "measured"),
            "first": not row.curve and self.change is None,
            "large change": abs(self.change or 0) > _LARGE_CHANGE and reason == "weekly",
            "reaches past a jump": any(self._is_later_jump(other) for other in self.history),
            "follows a waiting jump": any(self._is_earlier_jump(other) for other in self.history),
            "few cases": factor and row.proposer_id is None and cases < _FEW_CASES,
            "large error": (row.uncertainty or 0) > _LARGE_ERROR * abs(row.value or 0),
        }
        yield from (fault for fault, found in faults.items() if found)
        for entry in self.logbook:
            if (
                start
                and start <= entry.time < start + _WEEK
                and entry.kind != LogbookEntry.Kind.NOTE
            ):
                yield entry.get_kind_display().lower()

    def _is_later_jump(self, other: Calibration) -> bool:
        """Approved alone, the proposal would also be used after that jump."""
        at = _waiting_jump_at(other)
        return bool(at and self.calibration.covers(at))

    def _is_earlier_jump(self, other: Calibration) -> bool:
        """Approved alone, the proposal would bring in a level that nobody has looked at."""
        at = _waiting_jump_at(other)
        return bool(at and at < (self.calibration.valid_from or _DAWN))


def _waiting_jump_at(proposal: Calibration) -> datetime | None:
    waiting = proposal.status == CalibrationStatus.PROPOSED
    return proposal.valid_from if waiting and proposal.details.get("reason") == "jump" else None


def span_around(instrument: Instrument, proposals: Sequence[Calibration]) -> Span:
    """From a month before the proposals until after them, within the instrument's data."""
    return spans_around({instrument.pk: proposals})[instrument.pk]


def spans_around(proposals: Mapping[int, Sequence[Calibration]]) -> dict[int, Span]:
    """`span_around` for several instruments, by their keys."""
    days = Measurement.objects.published().filter(instrument=OuterRef("pk")).values("day")
    ends = Instrument.objects.filter(pk__in=proposals).values_list(
        "pk", Subquery(days.order_by("day")[:1]), Subquery(days.order_by("-day")[:1])
    )
    return {pk: _span(proposals[pk], oldest, newest) for pk, oldest, newest in ends}


def _span(proposals: Sequence[Calibration], oldest: date | None, newest: date | None) -> Span:
    starts = [c.valid_from for c in proposals if c.valid_from]
    if oldest is None or newest is None:
        return min(starts, default=timezone.now()) - _WEEK, max(
            starts, default=timezone.now()
        ) + _WEEK
    first, last = day_span(oldest)[0], day_span(newest)[1]
    end = min(max(c.valid_until + _AFTER if c.valid_until else last for c in proposals), last)
    start = max(min(starts) - _BEFORE, first) if len(starts) == len(proposals) else first
    end = max([end, start + timedelta(1), *(time + timedelta(1) for time in starts)])
    return max(min([start, *starts]), end - _LONGEST), end
