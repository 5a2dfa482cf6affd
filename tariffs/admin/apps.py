from importlib import import_module

from django.contrib.admin.apps import AdminConfig


class StaffAdminConfig(AdminConfig):
    default_site = "tariffs.admin.site.StaffSite"

    def ready(self) -> None:
        # The package's __init__ cannot register models: it is imported while the site is being created.
        import_module("tariffs.admin.registry")
        super().ready()
