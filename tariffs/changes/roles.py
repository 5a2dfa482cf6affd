"""The staff groups: Editors can change drafts, and Publishers have every catalogue permission."""

from typing import Any

from django.apps import AppConfig
from django.contrib.auth.management import create_permissions, rename_permissions_after_model_rename
from django.contrib.auth.models import Group, Permission
from django.db import connections
from django.db.migrations import CreateModel
from django.db.models import Q

PUBLISH_PERMISSION = "tariffs.publish"
# The admin lets an editor change these only while they are drafts.
DRAFTABLE_MODELS = (
    "program",
    "saleperiod",
    "terms",
    "tier",
    "standingcharge",
    "cap",
    "credit",
    "exitfee",
    "announcedprice",
)


def create_groups(sender: AppConfig, using: str, plan: Any = (), **kwargs: Any) -> None:
    """Create both groups on `post_migrate`.

    An existing group gains only the permissions of new models, which preserves an administrator's changes.
    """
    if not {Group._meta.db_table, "tariffs_program"} <= set(connections[using].introspection.table_names()):
        return  # only some apps have been migrated
    # This handler runs before those of django.contrib.auth. Rename first, or the new names would be taken.
    rename_permissions_after_model_rename(sender, plan=plan, using=using, verbosity=0)
    create_permissions(sender, using=using, verbosity=0)
    all_permissions = Permission.objects.using(using).filter(content_type__app_label="tariffs")
    editor_permissions = all_permissions.filter(
        Q(codename__startswith="view_")
        | Q(content_type__model__in=DRAFTABLE_MODELS)
        | Q(codename="change_errorreport")
    ).exclude(codename="publish")
    for name, permissions in (("Editors", editor_permissions), ("Publishers", all_permissions)):
        group, created = Group.objects.using(using).get_or_create(name=name)
        if not created:
            permissions = permissions.filter(content_type__model__in=_list_created_models(plan))
        group.permissions.add(*permissions)


def _list_created_models(plan: Any) -> list[str]:
    """Return the lowercase names of the models that the migration `plan` created."""
    names = []
    for migration, backwards in plan:
        if not backwards:
            names += [
                operation.name_lower
                for operation in migration.operations
                if isinstance(operation, CreateModel)
            ]
    return names
