"""The anomaly check that every change passes before it is published (see docs/validation.md).

The caller asks staff to acknowledge each anomaly, or quarantines the program.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from tariffs import catalogue
from tariffs.catalogue import Snapshot
from tariffs.catalogue.loader import reload_changed_programs
from tariffs.changes import history
from tariffs.changes.diff import Change, ChangeTitleFormatter, find_previous_row
from tariffs.changes.serialization import Record, compute_digest, load_records
from tariffs.changes.timeline import filter_published
from tariffs.changes.writing import apply_and_roll_back, write_changes
from tariffs.models import Batch, Flag, PublicationState

from .plausibility import find_implausible_values
from .ranking_impact import RankingImpact, iter_new_recommendations, iter_ranking_impacts
from .reference_prices import MarketReferences

LAST_SEEN_FIELDS = ("last_seen_on_sale", "listings", "sale_periods")


class Anomaly(NamedTuple):
    message: str
    title: str = ""  # the title of the affected record
    slug: str = ""  # the slug of the affected record, if it is a program
    month: date | None = None  # the first month of the value; None if it concerns the whole current offer

    def __str__(self) -> str:
        return f"{self.title}: {self.message}" if self.title else self.message

    @property
    def acknowledgement_key(self) -> str:
        """The checkbox value. It hashes the message, so a different value needs a new acknowledgement."""
        return compute_digest(str(self))


def find_planned_anomalies(changes: Sequence[Change]) -> list[Anomaly]:
    """Apply `changes`, find their anomalies and roll back. Raise CatalogueValidationError if invalid."""
    before = get_published_snapshot()
    with apply_and_roll_back(changes):
        return find_written_anomalies(changes, before)


def get_published_snapshot() -> Snapshot | None:
    """Return the public snapshot, or None if no catalogue is loaded. Call it before the write begins."""
    try:
        return catalogue.get_snapshot()
    except catalogue.CatalogueNotLoadedError:
        return None


def find_written_anomalies(
    changes: Sequence[Change], before: Snapshot | None, *, is_seed_data: bool = False
) -> list[Anomaly]:
    """Return the anomalies of `changes`, which are already written. `before` is the earlier snapshot."""
    if not changes:
        return []
    return _find_anomalies(changes, before, _load_uncommitted_snapshot(before), is_seed_data=is_seed_data)


def _load_uncommitted_snapshot(before: Snapshot | None) -> Snapshot | None:
    """Read the catalogue with its uncommitted changes, bypassing the worker's cache."""
    try:
        return (before and reload_changed_programs(before)) or catalogue.load_snapshot()
    except catalogue.CatalogueNotLoadedError:
        return None


def _find_anomalies(
    changes: Sequence[Change], before: Snapshot | None, after: Snapshot | None, *, is_seed_data: bool = False
) -> list[Anomaly]:
    """Return the distinct anomalies of `changes`.

    Seed data is checked before release, so with `is_seed_data` only its impact on the ranking is checked.
    """
    today, formatter = timezone.localdate(), ChangeTitleFormatter()
    references = MarketReferences(after.market) if after else None
    anomalies = [] if is_seed_data else list(_iter_value_anomalies(changes, references, formatter, today))
    if (
        before
        and after
        and any(_strip_drafts(change.before) != _strip_drafts(change.after) for change in changes)
    ):
        programs = {change.key: change for change in changes if change.record_type == "program"}

        def add_impacts(impacts: Iterable[RankingImpact]) -> None:
            for message, slug in impacts:
                anomalies.append(
                    Anomaly(message, formatter.format_title(programs[slug]) if slug else "", slug)
                )

        add_impacts(iter_ranking_impacts(before, after, programs, today))
        if not is_seed_data:
            changed_slugs = {
                slug
                for slug, change in programs.items()
                if _extract_offer(change.before) != _extract_offer(change.after)
            }
            add_impacts(
                iter_new_recommendations(
                    before, after, changed_slugs, {anomaly.slug for anomaly in anomalies}, today
                )
            )
    return list(dict.fromkeys(anomalies))


def _iter_value_anomalies(
    changes: Sequence[Change],
    references: MarketReferences | None,
    formatter: ChangeTitleFormatter,
    today: date,
) -> Iterator[Anomaly]:
    stored_by_type = {
        record_type: list(load_records(record_type).values())
        for record_type in {change.record_type for change in changes} - {"program", "shipped"}
    }
    for change in changes:
        if change.after is not None:
            predecessor = find_previous_row(
                change.model, change.after, stored_by_type.get(change.record_type, [])
            )
            slug = change.key if change.record_type == "program" else ""
            for message, month in find_implausible_values(
                change.model, _strip_quarantined_month(change), change.after, today, predecessor, references
            ):
                yield Anomaly(message, formatter.format_title(change), slug, month)


def _extract_offer(program: Record | None) -> Record:
    """Return the published part of `program`, without `LAST_SEEN_FIELDS`."""
    return {
        name: value for name, value in (_strip_drafts(program) or {}).items() if name not in LAST_SEEN_FIELDS
    }


def _strip_drafts(record: Record | None) -> Record | None:
    """Return `record` without draft rows, or None for a draft program. Only programs have drafts."""
    if record is None or "catalogue" not in record:
        return record
    if record.get("state", PublicationState.DRAFT) == PublicationState.DRAFT:
        return None
    return record | {name: filter_published(record.get(name, [])) for name in ("terms", "announced")}


def _strip_quarantined_month(change: Change) -> Record | None:
    """Return `change.before` without the quarantined month that `change` corrects.

    The values of that month then count as new, so a partly corrected row is reported again.
    """
    if change.before is None or change.after is None:
        return change.before
    released_months = [
        flag["month"]
        for flag in change.before.get("flags", [])
        if flag["code"] == Flag.Code.DOUBT
        and not flag.get("resolved")
        and flag["digest"] not in [other["digest"] for other in change.after.get("flags", [])]
    ]
    if not released_months:
        return change.before
    month = min(released_months)
    return change.before | {
        "terms": [terms for terms in change.before.get("terms", []) if terms["valid_from"] < month],
        "announced": [price for price in change.before.get("announced", []) if price["month"] != month],
    }


class StagedChanges:
    """Uncommitted changes, so that one write serves the anomaly check, the preview and the import.

    `before` and `after` are the snapshots around the changes. Either is None if no catalogue is loaded.
    """

    def __init__(self) -> None:
        self.changes: Sequence[Change] = []
        self.before: Snapshot | None = get_published_snapshot()
        self.batch: Batch | None = None
        self._after = self.before
        self._is_after_stale = False

    @property
    def after(self) -> Snapshot | None:
        if self._is_after_stale:
            self._after, self._is_after_stale = _load_uncommitted_snapshot(self.before), False
        return self._after

    def replace_changes(self, changes: Sequence[Change]) -> None:
        """Stage `changes` instead of the current ones. Only the records that differ are written."""
        original = {change.record_id: change.before for change in (*self.changes, *changes)}
        current = original | {change.record_id: change.after for change in self.changes}
        target = original | {change.record_id: change.after for change in changes}
        if delta := [
            Change(key[0], current[key], target[key]) for key in original if current[key] != target[key]
        ]:
            write_changes(delta)
            self._is_after_stale = True
        self.changes = changes

    def find_anomalies(self) -> list[Anomaly]:
        return _find_anomalies(self.changes, self.before, self.after) if self.changes else []

    def commit(self, title: str, user: Any = None) -> None:
        """Record the changes as an undoable batch, and keep them when the block ends."""
        if self.changes:
            self.batch = history.save_batch(self.changes, title, user)


@contextmanager
def stage_changes(changes: Sequence[Change]) -> Iterator[StagedChanges]:
    """Write `changes`, and roll back unless the block commits. Raise CatalogueValidationError if invalid."""
    staged = StagedChanges()
    with transaction.atomic():
        staged.replace_changes(changes)
        yield staged
        if staged.batch is None:
            transaction.set_rollback(True)
