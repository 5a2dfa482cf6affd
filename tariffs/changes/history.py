"""The audit history: a version of each record before and after every change, and undoable batches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import reversion
from django.db.models import Max
from django.utils.translation import gettext_noop
from reversion.models import Version

from tariffs.models import Batch, CatalogueModel, SeedRecord, lock_catalogue

from .diff import Change
from .serialization import MODEL_BY_RECORD_TYPE, Record, normalize_record, serialize_queryset
from .version_serializer import parse_version_record
from .writing import load_changed_rows, write_changes

# The revision comment of a seed data upgrade. `plan_revert` keeps the changes of such revisions.
UPGRADE_COMMENT = gettext_noop("Updated from the shipped data")


def register_versioned_models() -> None:
    for model in MODEL_BY_RECORD_TYPE.values():
        if model is not SeedRecord:
            reversion.register(model, format="record")


def save_versions(
    rows: Iterable[CatalogueModel],
    user: Any = None,
    comment: str = "",
    known_records: Mapping[int, Record] | None = None,
) -> None:
    """Save a version of the record that contains each row, unless its latest version is identical.

    Call it before a change too, so that seed data and edits from a shell have a version to revert to.
    `known_records`, by primary key, replaces reading the records; `rows` must then be of one model.
    """
    ids_by_model = defaultdict(set)
    for row in rows:
        if not isinstance(row, SeedRecord):
            ids_by_model[type(row.root)].add(row.root.pk)
    with reversion.create_revision(manage_manually=True, atomic=False):
        reversion.set_user(user)
        reversion.set_comment(comment)
        for model, ids in ids_by_model.items():
            latest = _load_latest_versions(model, ids)
            roots = model.objects.filter(pk__in=ids)
            records = known_records or serialize_queryset(roots)
            for root in roots:
                if root.pk not in latest or parse_version_record(latest[root.pk]) != records[root.pk]:
                    root.record = records[root.pk]  # type: ignore[attr-defined]  # for the serializer
                    reversion.add_to_revision(root)


def _load_latest_versions(model: type[CatalogueModel], ids: Iterable[int]) -> dict[int, str]:
    versions = Version.objects.get_for_model(model).filter(object_id__in=map(str, ids)).order_by()
    latest_ids = versions.values("object_id").annotate(newest=Max("pk")).values("newest")
    latest = Version.objects.filter(pk__in=latest_ids).values_list("object_id", "serialized_data")
    return {int(row_id): serialized for row_id, serialized in latest}


@contextmanager
def track_versions(rows: Sequence[CatalogueModel], user: Any, comment: str) -> Iterator[None]:
    """Run the block in one transaction, saving a version of each row's record before and after it."""
    with lock_catalogue():
        save_versions(rows)
        yield
        save_versions(rows, user, comment)


@contextmanager
def track_upgrade_versions(changes: Sequence[Change]) -> Iterator[None]:
    """Like `track_versions`, but skip records without a history: they have no version to revert to."""
    rows = []
    for model in MODEL_BY_RECORD_TYPE.values():
        changed_rows = load_changed_rows(
            model, [change for change in changes if change.model is model]
        ).values()
        if changed_rows:
            versioned_ids = _load_latest_versions(model, [row.pk for row in changed_rows])
            rows += [row for row in changed_rows if row.pk in versioned_ids]
    with track_versions(rows, None, UPGRADE_COMMENT):
        yield


def apply_changes(changes: Sequence[Change], title: str, user: Any = None) -> None:
    """Write `changes`, saving a version of each record before and after."""
    with lock_catalogue():
        for model in MODEL_BY_RECORD_TYPE.values():
            save_versions(
                load_changed_rows(model, [change for change in changes if change.model is model]).values()
            )
        save_versions(write_changes(changes), user, title)


def apply_batch(changes: Sequence[Change], title: str, user: Any = None) -> Batch | None:
    """Apply `changes` as one undoable batch. Return None if `changes` is empty."""
    if not changes:
        return None
    with lock_catalogue():
        apply_changes(changes, title, user)
        return Batch.objects.create(title=title[:300], user=user, changes=changes)


def save_batch(changes: Sequence[Change], title: str, user: Any = None) -> Batch:
    """Create the versions and the batch for `changes` that are already written. They must delete nothing."""
    written_rows: list[CatalogueModel] = []
    for model in MODEL_BY_RECORD_TYPE.values():
        model_changes = [change for change in changes if change.model is model]
        rows = load_changed_rows(model, [change._replace(before=change.after) for change in model_changes])
        previous = {
            rows[change.key].pk: change.before for change in model_changes if change.before is not None
        }
        save_versions([row for row in rows.values() if row.pk in previous], known_records=previous)
        written_rows += rows.values()
    save_versions(written_rows, user, title)
    return Batch.objects.create(title=title[:300], user=user, changes=changes)


def parse_batch_changes(batch: Batch) -> list[Change]:
    changes = []
    for record_type, before, after in batch.changes:
        model = MODEL_BY_RECORD_TYPE[record_type]
        changes.append(
            Change(
                record_type,
                before and normalize_record(model, before),
                after and normalize_record(model, after),
            )
        )
    return changes
