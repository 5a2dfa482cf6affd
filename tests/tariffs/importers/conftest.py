import io

import pytest
from django.core.management import call_command

from tests.tariffs.regulator_files import build_grid, encode_csv, encode_page


@pytest.fixture
def import_table(db, tmp_path):
    """Return a function that runs `import_register` on `rows` as CSV, or on `content`, and returns its output."""

    def import_table(*rows, month="2026-12", flags=("--on-sale",), content=None, customer="household"):
        path, stdout = tmp_path / "register", io.StringIO()
        path.write_bytes(encode_csv(build_grid(*rows)) if content is None else content)
        call_command(
            "import_register", path, f"--month={month}", f"--customer={customer}", *flags, stdout=stdout
        )
        return stdout.getvalue()

    return import_table


@pytest.fixture
def import_page(db, tmp_path):
    """Return a function that runs `import_register` on a saved page of `rows`, and returns its output."""

    def import_page(*rows, customer="household", **options):
        path, stdout = tmp_path / "page.html", io.StringIO()
        path.write_bytes(encode_page(*rows))
        call_command("import_register", path, customer=customer, stdout=stdout, **options)
        return stdout.getvalue()

    return import_page
