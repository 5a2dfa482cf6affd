"""Loads the seed data, merging each release's changes into the records that staff have edited."""

import hashlib
import json
import lzma
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from tariffs.models import Batch, Program, SeedRecord, lock_catalogue

from .availability import is_on_sale, set_sale_interval, sync_sale_periods
from .diff import Change, ChangeTitleFormatter, index_records, load_records_by_id
from .history import parse_batch_changes, track_upgrade_versions
from .merge import ThreeWayMerge
from .serialization import (
    MODEL_BY_RECORD_TYPE,
    CatalogueValidationError,
    ModelClass,
    Record,
    RecordId,
    TypedRecord,
    compute_digest,
    normalize_record,
    read_catalogue_file,
)
from .timeline import OPEN_END, filter_published, get_end_date, with_validity
from .writing import write_changes

SEED_DATA_DIR = Path(__file__).parent.parent / "data"
RELEASED_DATA_DIR = SEED_DATA_DIR / "earlier"
SEED_FILES_ID: RecordId = ("files", "")  # the SeedRecord that holds the digest of all the seed files


class SeedLoadResult(NamedTuple):
    added: list[Change]
    updated: list[Change]  # includes edited records into which seed changes were merged
    kept: list[str]  # titles of records that staff edited or deleted, or that failed validation
    conflicts: list[str]  # the subset of `kept` in which a seed change was not applied


def read_seed_records() -> list[TypedRecord]:
    return [record for path in _list_seed_files() for record in read_catalogue_file(path)]


def read_released_records() -> dict[str, Record]:
    """Map digests to the seed records of earlier releases. `SeedRecord.digest` selects the merge base."""
    records = {}
    for path in sorted(RELEASED_DATA_DIR.glob("*.json.xz")):
        content = json.loads(lzma.decompress(path.read_bytes()))
        for record_type in MODEL_BY_RECORD_TYPE:
            records.update({compute_digest(record): record for record in content.get(record_type, [])})
    return records


def is_seed_data_loaded() -> bool:
    """Return whether the current seed files have been loaded. It compares digests and parses no record."""
    return _read_stored_digests().get(SEED_FILES_ID) == _compute_files_digest()


def load_seed_files() -> SeedLoadResult:
    with transaction.atomic():
        result = load_seed_records(read_seed_records())
        if not is_seed_data_loaded():
            _save_digests({SEED_FILES_ID: _compute_files_digest()})
    return result


def load_seed_records(
    records: Iterable[TypedRecord], released_records: Mapping[str, Record] | None = None
) -> SeedLoadResult:
    """Load `records` as seed data. `released_records` defaults to `read_released_records()`."""
    seed_records = index_records(records)
    with transaction.atomic():
        plan, digests = _plan_seed_load(
            seed_records, read_released_records() if released_records is None else released_records
        )
        # Return before `lock_catalogue`, which would update `CatalogueVersion.changed_at`.
        if not digests:
            return plan
        with lock_catalogue():
            with track_upgrade_versions(plan.updated):
                rejected = _write_valid_changes(plan.added + plan.updated)
            _save_digests(
                {record_id: digest for record_id, digest in digests.items() if record_id not in rejected}
            )

    def filter_written(changes: list[Change]) -> list[Change]:
        return [change for change in changes if change.record_id not in rejected]

    kept, conflicts = (titles + list(rejected.values()) for titles in (plan.kept, plan.conflicts))
    return SeedLoadResult(filter_written(plan.added), filter_written(plan.updated), kept, conflicts)


def _list_seed_files() -> list[Path]:
    return sorted(SEED_DATA_DIR.glob("*.json"))


def _compute_files_digest() -> str:
    """Return a digest of the seed files and of the stored digests, which importing an export replaces."""
    file_digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in _list_seed_files()]
    return compute_digest(
        [
            file_digests,
            sorted(
                digest for record_id, digest in _read_stored_digests().items() if record_id != SEED_FILES_ID
            ),
        ]
    )


def _read_stored_digests() -> dict[RecordId, str]:
    """Map record IDs to the digests of the seed records as last loaded."""
    return {
        (record_type, key): digest
        for record_type, key, digest in SeedRecord.objects.values_list("kind", "key", "digest")
    }


def _save_digests(digests: Mapping[RecordId, str]) -> None:
    rows = [
        SeedRecord(kind=record_type, key=key, digest=digest) for (record_type, key), digest in digests.items()
    ]
    SeedRecord.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["kind", "key"], update_fields=["digest"]
    )


def _plan_seed_load(
    seed_records: Mapping[RecordId, Record], released_records: Mapping[str, Record]
) -> tuple[SeedLoadResult, dict[RecordId, str]]:
    """Return the planned changes, and the new digest of each seed record that this release changed."""
    old_digests, current_records = _read_stored_digests(), load_records_by_id(seed_records)
    plan = SeedLoadResult([], [], [], [])
    new_digests = {}
    formatter = ChangeTitleFormatter()
    get_imported = cache(_read_imported_programs)  # reads every batch, so only on demand
    for record_id, seed in seed_records.items():
        record_type, key = record_id
        current, old_digest = current_records.get(record_id), old_digests.get(record_id)
        change = Change(record_type, current, seed)
        has_changed = compute_digest(seed) != old_digest
        if current == seed:
            pass
        elif current is None and old_digest is None:
            plan.added.append(change)
        elif current is not None and compute_digest(current) == old_digest:
            plan.updated.append(change)
        else:
            plan.kept.append(formatter.format_with_key(change))
            if current is None or not has_changed:
                continue
            base = released_records.get(old_digest or "")
            if old_digest is None and change.model is Program:
                base = _derive_merge_base(get_imported().get(key), seed)
            merged, has_conflict = _upgrade_record(change.model, current, base, seed, timezone.localdate())
            if has_conflict:
                plan.conflicts.append(formatter.format_with_key(change))
            if merged != current:
                plan.updated.append(Change(record_type, current, merged))
        if has_changed:
            new_digests[record_id] = compute_digest(seed)
    return plan, new_digests


def _write_valid_changes(changes: list[Change]) -> dict[RecordId, str]:
    """Write `changes`, skipping invalid ones such as an overlapping rate. Return their errors by ID."""
    rejected = {}
    for record_type in MODEL_BY_RECORD_TYPE:
        pending = [change for change in changes if change.record_type == record_type]
        while pending:
            try:
                write_changes(pending)
                break
            except CatalogueValidationError as error:
                if error.change is None:
                    raise
                pending.remove(error.change)
                rejected[error.change.record_id] = str(error)
    return rejected


def _upgrade_record(
    model: ModelClass, current: Record, base: Record | None, seed: Record, today: date
) -> tuple[Record, bool]:
    """Merge the change from `base` to `seed` into `current`. Return the result and whether they conflict.

    `current` wins a conflict. If `base` is unknown (None), a program gains only its earlier history.
    """
    if base is None:
        if model is not Program or not _is_same_program(current, seed):
            return current, True
        base = _drop_earlier_history(seed, current)
    merge = ThreeWayMerge()
    result = merge.merge_record(model, normalize_record(model, base), seed, current)
    if model is Program and result.get("sale_periods") != current.get("sale_periods"):
        # The seed's sale periods do not reflect the availability that staff have set.
        result = normalize_record(Program, sync_sale_periods(result, today, was_on_sale=is_on_sale(result)))
    return result, merge.has_conflict


def _read_imported_programs() -> dict[str, Record]:
    """Map slugs to the programs that imports created, as those imports wrote them."""
    return {
        change.key: change.after
        for batch in Batch.objects.filter(undone_at=None).order_by("pk").iterator(chunk_size=1)
        for change in parse_batch_changes(batch)
        if change.model is Program and change.before is None and change.after
    }


def _derive_merge_base(imported: Record | None, seed: Record) -> Record | None:
    """Return the merge base of a program that the site imported before it became seed data.

    Return None unless `seed` is the same program and has the latest listing month of `imported`.
    """
    if imported is None or not _is_same_program(imported, seed):
        return None
    latest_month = max((row["month"] for row in imported.get("listings", [])), default=None)
    if latest_month not in {row["month"] for row in seed.get("listings", [])}:
        return None
    # The merge deletes what only the base has, so the base omits the site's earlier months and sale periods.
    return _drop_earlier_history(imported, seed) | {"sale_periods": []}


def _is_same_program(first: Record, second: Record) -> bool:
    return all(first.get(name) == second.get(name) for name in ("catalogue", "supplier", "customer"))


def _drop_earlier_history(program: Record, reference: Record) -> Record:
    """Return `program` without the terms, months and sale periods that precede those of `reference`."""
    first_day = min(
        (terms["valid_from"] for terms in filter_published(reference.get("terms", []))), default=OPEN_END
    )
    months = [row["month"] for row in reference.get("announced", []) + reference.get("listings", [])]
    first_month = min([*months, first_day])
    result = dict(program)
    result["terms"] = [
        with_validity(terms, max(terms["valid_from"], first_day), get_end_date(terms))
        for terms in filter_published(program.get("terms", []))
        if get_end_date(terms) > first_day
    ]
    for name in ("announced", "listings"):
        result[name] = [row for row in program.get(name, []) if row["month"] >= first_month]
    first_sale_day = min(
        (period["valid_from"] for period in reference.get("sale_periods", [])), default=OPEN_END
    )
    result["sale_periods"] = set_sale_interval(
        program.get("sale_periods", []), "", first_sale_day, on_sale=False
    )
    return result
