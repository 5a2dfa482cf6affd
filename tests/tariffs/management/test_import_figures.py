from decimal import Decimal

import pytest
from django.core.management import CommandError

from tariffs.models import RegulatedCharge, WholesalePrice
from tests.tariffs.management.helpers import run_command_on_file

pytestmark = pytest.mark.django_db


WHOLESALE_HEADER = "index;month;eur_per_mwh;status;source\n"
REGULATED_HEADER = "charge,customer,register,rate,unit,valid_from,valid_until,status,source\n"
NEW_VAT_ROW = "vat,,,13%,fraction,2027-02-01,,published,x\n"


def test_wholesale_prices_are_parsed_in_greek_excel_format(tmp_path):
    lines = "ΤΕΑ;01/12/2026;180,5;published;x\ntea;2026-11;2,2E+02;published;x"
    assert "1 new, 1 changed" in run_command_on_file(
        "import_figures", tmp_path, WHOLESALE_HEADER + lines, "wholesale"
    )
    assert WholesalePrice.objects.get(index="tea", month="2026-12-01").eur_per_mwh == Decimal("180.5")
    assert WholesalePrice.objects.get(index="tea", month="2026-11-01").eur_per_mwh == 220


@pytest.mark.parametrize(
    ("price", "cause"), [("0,125", "far from the usual"), ("n/a", "row 2, column “eur_per_mwh”")]
)
def test_anomalous_or_invalid_wholesale_price_is_rejected(tmp_path, price, cause):
    with pytest.raises(CommandError, match=cause):
        run_command_on_file(
            "import_figures", tmp_path, f"{WHOLESALE_HEADER}tea;2027-01;{price};published;x", "wholesale"
        )


def test_a_regulated_rate_cannot_overlap_the_old_one(tmp_path):
    with pytest.raises(CommandError, match="overlap"):
        run_command_on_file("import_figures", tmp_path, REGULATED_HEADER + NEW_VAT_ROW, "regulated")


def test_a_regulated_rate_is_replaced_by_closing_the_old_one(tmp_path):
    old_vat_row = "vat,,,0.1,fraction,01/01/2024,01/02/2027,published,x"
    run_command_on_file("import_figures", tmp_path, REGULATED_HEADER + NEW_VAT_ROW + old_vat_row, "regulated")
    assert RegulatedCharge.objects.get(charge="vat", valid_until=None).rate == Decimal("0.13")
