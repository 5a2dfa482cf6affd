"""Adds the sale periods that release 8dd86da did not store, and leaves at most one default catalogue.

Shipped programs get their periods from load_catalogue. The site's other programs get one here, and so do their
records in the history, so that undo and revert do not take the period for a later edit.
"""




import json
from datetime import date, timedelta
from typing import Any

from django.db import migrations


def derive_period(record: dict[str, Any]) -> dict[str, str] | None:
    """Return the period from the first rates to the last sighting, or None if `record` needs none."""
    if record.get("sale_periods") or not record.get("last_seen_on_sale"):
        return None
    seen_month = date.fromisoformat(record["last_seen_on_sale"]).replace(day=1)
    starts = [terms["valid_from"] for terms in record.get("terms", []) if terms.get("state") == "published"]
    start, end = min([seen_month.isoformat(), *starts]), record.get("on_sale_until")
    if not end and record.get("availability", "on_sale") != "on_sale":
        end = (seen_month + timedelta(days=31)).replace(day=1).isoformat()
    if not end:
        return {"valid_from": start}
    return {"valid_from": start, "valid_until": end} if start < end else None


def add_sale_periods(apps: Any, schema_editor: Any) -> None:
    shipped_slugs = set(
        apps.get_model("tariffs", "Shipped").objects.filter(kind="program").values_list("key", flat=True)
    )

    def update_record(kind: str, record: dict[str, Any] | None) -> dict[str, str] | None:
        """Add the period in place, and return it if there is one."""
        if (
            kind == "program"
            and record
            and record["slug"] not in shipped_slugs
            and (period := derive_period(record))
        ):
            record["sale_periods"] = [period]
            return period
        return None

    programs = apps.get_model("tariffs", "Program").objects.filter(
        sale_periods=None, last_seen_on_sale__isnull=False
    )
    for program in programs:
        record = {
            "slug": program.slug,
            "availability": program.availability,
            "last_seen_on_sale": program.last_seen_on_sale.isoformat(),
            "on_sale_until": program.on_sale_until and program.on_sale_until.isoformat(),
            "terms": [
                {"state": terms.state, "valid_from": terms.valid_from.isoformat()}
                for terms in program.terms.all()
            ],
        }
        if period := update_record("program", record):
            program.sale_periods.create(**period)

    for batch in apps.get_model("tariffs", "Batch").objects.iterator(chunk_size=1):
        periods = [update_record(kind, record) for kind, *records in batch.changes for record in records]
        if any(periods):
            batch.save(update_fields=["changes"])

    for version in (
        apps.get_model("reversion", "Version").objects.filter(format="record").iterator(chunk_size=100)
    ):
        content = json.loads(version.serialized_data)
        if update_record(content["kind"], content["data"]):
            version.serialized_data = json.dumps(content, ensure_ascii=False)
            version.save(update_fields=["serialized_data"])


def keep_one_default_catalogue(apps: Any, schema_editor: Any) -> None:
    """Keep the first default by slug, which is the one that the site has used."""
    defaults = apps.get_model("tariffs", "Catalogue").objects.filter(is_default=True).order_by("slug")
    defaults.exclude(pk__in=list(defaults.values_list("pk", flat=True)[:1])).update(is_default=False)


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0015_low_load_power_charge"),
        ("reversion", "0002_add_index_on_version_for_content_type_and_db"),
    ]

    operations = [
        migrations.RunPython(add_sale_periods, migrations.RunPython.noop),
        migrations.RunPython(keep_one_default_catalogue, migrations.RunPython.noop),
    ]
