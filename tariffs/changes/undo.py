"""Undoes a batch, or reverts a record to a version, while preserving later changes."""

from itertools import pairwise
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from reversion.models import Version

from tariffs.models import Batch, CatalogueModel, Program, PublicationState, Terms, lock_catalogue

from .availability import reconcile_sale_periods
from .diff import Change, load_records_by_id
from .history import UPGRADE_COMMENT, apply_batch, parse_batch_changes
from .merge import ThreeWayMerge
from .page_dates import delete_page_date
from .serialization import (
    RECORD_TYPE_BY_MODEL,
    CatalogueValidationError,
    Record,
    index_by_key,
    normalize_record,
    serialize_row,
)
from .timeline import filter_drafts, filter_published, has_kwh_overlap
from .version_serializer import parse_version_record


class UndoPlan(NamedTuple):
    changes: list[Change]
    conflicts: list[Change]  # changes withheld because they would overwrite a later edit


def plan_undo(batch: Batch, *, overwrite_edits: bool = False) -> UndoPlan:
    """Plan the reversal of `batch`. With `overwrite_edits`, conflicting changes are applied too."""
    applied = parse_batch_changes(batch)
    current_records = load_records_by_id(change.record_id for change in applied)
    plan = UndoPlan([], [])
    for change in applied:
        current = current_records.get(change.record_id)
        if current == change.before:
            continue
        target, has_conflict = _reverse_change(change, current)
        if target != current:
            (plan.conflicts if has_conflict and not overwrite_edits else plan.changes).append(
                Change(change.record_type, current, target)
            )
    # Keep a supplier that the batch added if a remaining program belongs to it.
    deleted_slugs = [
        change.key for change in plan.changes if change.record_type == "program" and change.after is None
    ]
    used_suppliers = set(
        Program.objects.exclude(slug__in=deleted_slugs).values_list("supplier__slug", flat=True)
    )
    for change in list(plan.changes):
        if change.record_type == "supplier" and change.after is None and change.key in used_suppliers:
            plan.changes.remove(change)
    return plan


def undo_batch(batch: Batch, plan: UndoPlan | None = None, user: Any = None) -> None:
    """Undo `batch`. If `plan` has conflicts, the batch stays open so that they can be undone later."""
    with lock_catalogue():
        batch.refresh_from_db(fields=["undone_at"])
        if batch.undone_at:
            raise CatalogueValidationError(_("This has already been undone."))
        plan = plan or plan_undo(batch)
        apply_batch(plan.changes, _("Undo: %(title)s") % {"title": batch.title}, user)
        delete_page_date(batch)
        if not plan.conflicts:
            batch.undone_at = timezone.now()
            batch.save(update_fields=["undone_at"])


def _reverse_change(change: Change, current: Record | None) -> tuple[Record | None, bool]:
    """Return `current` with `change` reversed, and whether that overwrites a later edit."""
    if current == change.after:
        return change.before, False
    if change.before is None and change.after and current and change.model is Program:
        return _reverse_program_creation(change.after, current)
    if change.before is None or change.after is None or current is None:
        return change.before, True
    merge = ThreeWayMerge(prefer_new=True)
    target = merge.merge_record(change.model, change.after, change.before, current)
    if change.model is not Program:
        return target, merge.has_conflict
    # Reversing terms that a later regulator table has confirmed counts as a conflict.
    is_relisted = _find_last_listed_month(current) > _find_last_listed_month(change.after)
    has_conflict = merge.has_conflict or (is_relisted and target.get("terms") != current.get("terms"))
    return reconcile_sale_periods(current, target, timezone.localdate()), has_conflict


def _reverse_program_creation(added: Record, current: Record) -> tuple[Record | None, bool]:
    """Reverse the creation of a program: delete it, or keep it as a draft if it has draft rows."""
    draft_rows = {name: filter_drafts(current.get(name, [])) for name in ("terms", "announced")}
    published_rows = {name: filter_published(current.get(name, [])) for name in draft_rows}
    as_draft = normalize_record(
        Program, {**current, **draft_rows, "state": PublicationState.DRAFT, "listings": [], "flags": []}
    )
    if current == as_draft:
        return current, False
    if normalize_record(Program, current | published_rows) != added:
        return None, True
    return (as_draft if any(draft_rows.values()) else None), False


def _find_last_listed_month(program: Record) -> str:
    return max((listing["month"] for listing in program.get("listings", [])), default="")


def plan_revert(root: CatalogueModel, version: Version, *, discard_later_rows: bool = False) -> Change:
    """Plan the reversion of `root` to `version`, keeping what seed data upgrades have added since.

    Later imports, announced prices and drafts are kept too, unless `discard_later_rows` is set.
    """
    model = type(root)
    current = serialize_row(root)
    versions = Version.objects.get_for_object(root).filter(pk__gte=version.pk).select_related("revision")
    target = parse_version_record(version.serialized_data)
    for earlier, later in pairwise(versions.order_by("pk")):
        old, new = parse_version_record(earlier.serialized_data), parse_version_record(later.serialized_data)
        is_import = old.get("listings") != new.get("listings")  # or the undoing of one
        if later.revision.comment == UPGRADE_COMMENT:
            target = ThreeWayMerge().merge_record(model, old, new, target)
        elif is_import and not discard_later_rows:
            target = ThreeWayMerge(prefer_new=True).merge_record(model, old, new, target)
    if model is Program:
        if not discard_later_rows:
            target = _with_later_rows(target, current)
        target = reconcile_sale_periods(current, target, timezone.localdate())
    return Change(RECORD_TYPE_BY_MODEL[model], current, target)


def _with_later_rows(target: Record, current: Record) -> Record:
    """Return `target` with the announced prices and draft terms of `current` that it has no match for."""
    announced = list(target.get("announced", []))
    for price in current.get("announced", []):
        if not any(
            old.get("state") == price.get("state") and has_kwh_overlap(old, price) for old in announced
        ):
            announced.append(price)
    old_terms = index_by_key(Terms, target.get("terms", []))
    terms = index_by_key(Terms, filter_drafts(current.get("terms", []))) | old_terms
    return normalize_record(Program, {**target, "announced": announced, "terms": list(terms.values())})
