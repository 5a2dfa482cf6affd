from django.apps import AppConfig
from django.db.models.signals import m2m_changed, post_migrate
from django.utils.translation import gettext_lazy as _


class TariffsConfig(AppConfig):
    name = "tariffs"
    verbose_name = _("Catalogue")

    def ready(self) -> None:
        from tariffs.changes import history
        from tariffs.changes.roles import create_groups
        from tariffs.models import Program
        from tariffs.models.base import record_m2m_change

        history.register_versioned_models()
        for relation in (Program.requires, Program.excludes):
            m2m_changed.connect(record_m2m_change, sender=relation.through)
        post_migrate.connect(create_groups, sender=self)
