"""The anomaly check, through each interface that writes the catalogue.

A kWh is expected to cost 0.18: ΤΕΑ of 0.10, plus 0.08. The test terms start in January 2024.
"""

import json
from itertools import chain

import pytest
from django.core.management import CommandError
from django.urls import reverse
from reversion.models import Version

from tariffs.models import Program, RegulatedCharge, Terms, WholesalePrice
from tests import factories
from tests.factories import build_announced_prices, build_formula_tiers, build_program, build_terms
from tests.pages import submit_form
from tests.tariffs.admin.helpers import build_admin_url, fetch_energy_charge, parse_acknowledgement_keys
from tests.tariffs.management.helpers import run_command_on_file
from tests.tariffs.validation.helpers import (
    find_program_anomalies,
    list_page_figures,
    list_program_figures,
)

pytestmark = pytest.mark.django_db

TIERS = [{"to_kwh": 100, "price": "0.15"}, {"from_kwh": 100, "price": "1.5"}]


def build_monthly_program(*prices):
    return build_program(
        "beta-monthly",
        build_terms(tiers=factories.ANNOUNCED_TIERS),
        colour="yellow",
        announced=[*chain(*prices)],
    )


@pytest.mark.parametrize(
    ("terms", "expected_figures"),
    [
        (build_terms("0.0145"), ["0.0145", "0.18", "01/2024"]),
        (build_terms("0.2", "0.0145"), ["0.0145", "0.18", "01/2024"]),
        (build_terms(standing="139"), ["139", "1.5", "100"]),
        (build_terms(tiers=TIERS), ["1.5", "0.18", "01/2024"]),
        (
            build_terms(credits=[{"amount": "5000", "from_month": 1, "to_month": 1}]),
            ["5,000", "1", "500"],
        ),
        (build_terms(valid_from="0227-01-01"), ["01/01/0227"]),
        (build_terms(valid_from="2027-12-01"), ["01/12/2027"]),
        # 395.10 + 1.1 × (36.50 + 3,600 × 0.04) is 593.65. The cheapest program costs 871.40.
        (build_terms("0.04"), ["593.65", "871.40"]),
    ],
)
def test_an_error_in_a_new_program_is_an_anomaly(terms, expected_figures):
    assert expected_figures in list_program_figures(build_program("beta-new", terms))


@pytest.mark.parametrize(
    "terms",
    [
        build_terms("0.12"),
        build_terms(standing="0"),
        build_terms(tiers=[{"to_kwh": 50, "price": "0"}, {"from_kwh": 50, "price": "0.2"}]),
    ],
)
def test_a_plausible_new_program_has_no_anomaly(terms):
    assert list_program_figures(build_program("beta-new", terms)) == []


def test_a_price_is_compared_with_the_previous_price(add_program):
    terms = build_terms(tiers=factories.ANNOUNCED_TIERS)
    add_program("beta-monthly", terms, colour="yellow", announced=build_announced_prices("0.16"))
    prices = build_announced_prices("0.16") + build_announced_prices("0.61", ["2026-12-01"])
    assert ["0.61", "0.16"] in list_program_figures(
        build_program("beta-monthly", terms, colour="yellow", announced=prices)
    )


def test_an_error_in_a_margin_is_detected_by_the_annual_cost():
    # 0.22 more on 3,600 kWh, with VAT, adds 871.20 to 1,029.25.
    changed = build_program("beta-floating", build_terms(tiers=build_formula_tiers("0.25")), colour="yellow")
    assert ["1,029.25", "1,900.45"] in list_program_figures(changed)


def test_an_already_published_value_is_not_reported_again(add_program):
    add_program("beta-expensive", build_terms(standing="139"))
    assert (
        list_program_figures(build_program("beta-expensive", build_terms(standing="139"), name="Renamed"))
        == []
    )


def test_a_wholesale_month_in_the_wrong_year_reports_the_unpriced_program_count(publisher):
    page = publisher.get(reverse("admin:tariffs_wholesaleprice_add"))
    response = submit_form(
        publisher, page, index="tea", month="2027-12", eur_per_mwh="100", status="published", source="x"
    )
    assert ["3"] in list_page_figures(response)  # the household programs that would have no price
    assert not WholesalePrice.objects.filter(month="2027-12-01").exists()


def test_the_terms_form_rejects_the_year_227(publisher):
    page = publisher.get(build_admin_url(Terms.objects.get(program__slug="alfa-fixed")))
    response = submit_form(publisher, page, valid_from="01/01/0227")
    assert list(response.context["adminform"].form.errors) == ["valid_from"]
    assert not parse_acknowledgement_keys(response)


def test_ending_a_regulated_charge_is_an_anomaly(publisher):
    page = publisher.get(build_admin_url(RegulatedCharge.objects.get(charge="vat")))
    response = submit_form(publisher, page, valid_until="01/02/2027")
    assert ["01/02/2027"] in list_page_figures(response)  # the first day with no VAT rate


def test_a_deletion_that_breaks_the_ranking_requires_acknowledgement(publisher):
    vat = RegulatedCharge.objects.get(charge="vat")
    response = publisher.post(build_admin_url(vat, "delete"), {"post": "yes"})
    assert RegulatedCharge.objects.filter(pk=vat.pk).exists()
    submit_form(publisher, response, confirmed=parse_acknowledgement_keys(response))
    assert not RegulatedCharge.objects.filter(pk=vat.pk).exists()


def test_putting_an_erroneous_program_on_sale_requires_acknowledgement(publisher, add_program):
    program = add_program("beta-error", build_terms("0.04"), availability="unknown")
    action = {"action": "seen_today", "_selected_action": program.pk}
    assert parse_acknowledgement_keys(publisher.post(reverse("admin:tariffs_program_changelist"), action))


def test_publishing_an_anomalous_draft_requires_acknowledgement(publisher, add_program, api):
    draft = build_terms("0.0145", state="draft", valid_from="2027-01-01")
    program = add_program("alfa-fixed", build_terms("0.1"), draft)
    response = submit_form(publisher, publisher.get(build_admin_url(program, "preview")))
    assert fetch_energy_charge(api) == "10.00"  # still 100 × 0.10
    submit_form(publisher, response, confirmed=parse_acknowledgement_keys(response))
    assert fetch_energy_charge(api) == "1.45"


def test_reverting_to_an_erroneous_version_requires_acknowledgement(publisher, add_program, api):
    program = add_program("alfa-fixed", build_terms("1.45"))
    response = submit_form(
        publisher, publisher.get(build_admin_url(program.terms.get())), tiers_0_price="0,145"
    )
    submit_form(publisher, response, confirmed=parse_acknowledgement_keys(response))
    revert = build_admin_url(program, "revert", Version.objects.get_for_object(program).last().pk)
    assert ["1.45", "0.18", "01/2024"] in list_page_figures(publisher.post(revert))
    assert fetch_energy_charge(api) == "14.50"


def test_import_figures_rejects_the_wrong_year(tmp_path):
    content = "index,month,eur_per_mwh,status,source\ntea,2027-12,100,published,x"
    with pytest.raises(CommandError, match="leave the ranking"):
        run_command_on_file("import_figures", tmp_path, content, "wholesale")


def test_import_catalogue_lists_an_anomaly_without_quarantining(tmp_path):
    content = json.dumps({"format": 1, "program": [build_program("beta-error", build_terms("0.0145"))]})
    assert "Doubt: Beta: Beta Error" in run_command_on_file("import_catalogue", tmp_path, content)
    assert not Program.objects.get(slug="beta-error").flags.exists()


@pytest.mark.parametrize("wrong_price", ["0.021", "0.055", "0.7", "1.9"])
def test_a_correct_price_after_an_erroneous_one_is_not_an_anomaly(add_records, wrong_price):
    add_records("program", build_monthly_program(build_announced_prices(wrong_price, ["2026-11-01"])))
    assert not find_program_anomalies(
        build_monthly_program(
            build_announced_prices(wrong_price, ["2026-11-01"]), build_announced_prices("0.2", ["2026-12-01"])
        )
    )


@pytest.mark.parametrize(
    "wrong_terms",
    [build_terms("0.02"), build_terms("1.9"), build_terms(standing="1.29"), build_terms(standing="129")],
)
def test_correcting_a_published_error_is_not_an_anomaly(add_program, wrong_terms):
    add_program("beta-corrected", wrong_terms)
    assert not find_program_anomalies(build_program("beta-corrected", build_terms("0.2", standing="12.9")))


def test_an_anomaly_has_the_month_of_its_value():
    prices = (
        build_announced_prices("0.2", ["2026-05-01"]),
        build_announced_prices("0.02", ["2026-06-01"]),
        build_announced_prices("0.2", ["2026-07-01"]),
    )
    anomalies = find_program_anomalies(build_monthly_program(*prices) | {"availability": "closed"})
    assert [str(anomaly.month) for anomaly in anomalies] == ["2026-06-01"]


def test_a_relaunch_at_a_third_of_the_price_is_not_an_anomaly(add_records):
    add_records("program", build_monthly_program(build_announced_prices("0.27", ["2026-11-01"])))
    after = build_monthly_program(
        build_announced_prices("0.27", ["2026-11-01"]), build_announced_prices("0.089", ["2026-12-01"])
    )
    assert not find_program_anomalies(after | {"availability": "closed"})
