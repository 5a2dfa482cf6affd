"""Constraints and filters against overlapping date ranges. Only PostgreSQL enforces the constraints."""

from datetime import date
from typing import Any

from django.contrib.postgres.constraints import ExclusionConstraint
from django.db import models
from django.db.models import Func, Q


class PostgresExclusion(ExclusionConstraint):
    """An exclusion constraint that is skipped on SQLite. Forms rely on the model's `clean()` instead."""

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        return super().constraint_sql(model, schema_editor) if _is_postgresql(schema_editor) else None

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        return super().create_sql(model, schema_editor) if _is_postgresql(schema_editor) else None

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        return super().remove_sql(model, schema_editor) if _is_postgresql(schema_editor) else None

    def validate(self, *args: Any, **kwargs: Any) -> None:
        return None


def _is_postgresql(schema_editor: Any) -> bool:
    return bool(schema_editor.connection.vendor == "postgresql")


def _build_range_overlap(template: str, *fields: str, **options: Any) -> tuple[Func, str]:
    # The keywords must be in the order that migrations serialize, or makemigrations detects a change.
    return Func(*fields, **options, output_field=models.TextField(), template=template), "&&"


def require_no_overlap(name: str, *key_expressions: tuple[Func, str], **options: Any) -> PostgresExclusion:
    """Return a constraint that rejects overlapping dates among rows that match on `key_expressions`."""
    date_range = _build_range_overlap("daterange(%(expressions)s)", "valid_from", "valid_until")
    return PostgresExclusion(name=name, expressions=[date_range, *key_expressions], **options)


# Equality is expressed as overlap of single-value ranges, which avoids the btree_gist extension.
def match_id(field: str) -> tuple[Func, str]:
    return _build_range_overlap("int8range(%(expressions)s, %(expressions)s, '[]')", field)


def match_text(*fields: str) -> tuple[Func, str]:
    key = "hashtext(%(expressions)s)"
    return _build_range_overlap(f"int8range({key}, {key}, '[]')", *fields, arg_joiner=" || '/' || ")


def match_kwh_range(lower_field: str, upper_field: str) -> tuple[Func, str]:
    return _build_range_overlap("int8range(%(expressions)s)", lower_field, upper_field)


def build_overlap_filter(start: date, end: date | None, prefix: str = "") -> Q:
    """Return a filter for rows valid on any day in [`start`, `end`). `prefix` is a relation lookup."""
    starts_before_end = Q((f"{prefix}valid_from__lt", end)) if end else Q()
    return starts_before_end & (Q((f"{prefix}valid_until", None)) | Q((f"{prefix}valid_until__gt", start)))
