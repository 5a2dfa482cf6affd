"""The test catalogue's panels produce 150 kWh per kWp in each month from April to September, and 50 in the others.

The home imports 300 kWh a month. With 3,600 kWh injected, January to March each leave 150 kWh to pay, and April to
September each bank 150. October to December draw 450 of those 900. So a year pays for 450 kWh, and ends with 450.
"""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from comparator.comparison.messages.notes import NOTE_MESSAGES
from comparator.comparison.messages.results import describe_forfeited_kwh
from comparator.comparison.notes import NoteCode
from tariffs.pricing.estimation.pricer import Pricer
from tests.factories import build_terms
from tests.meter_files import build_shelly_csv, generate_readings
from tests.pages import BILL_PAGE, extract_form_fields, extract_text

PANELS = {"kwh": 3600, "injected_kwh": 3600}


def fetch_bills(api, program, **overrides):
    return api(f"programs/{program}/estimate", **PANELS | overrides)["bills"]


def sum_charged_kwh(api, program, **overrides):
    return sum(bill["net_metering"]["charged"] for bill in fetch_bills(api, program, **overrides))


def test_bills_report_netting_and_only_supply_charges_are_netted(api):
    january, *_others, december = fetch_bills(api, "alfa-green")
    assert january["net_metering"] == {
        "taken": 300,
        "injected": 150,
        "netted": 150,
        "charged": 150,
        "banked": 0,
    }
    assert (december["net_metering"]["charged"], december["net_metering"]["banked"]) == (0, 450)
    assert (december["lines"]["energy"], december["lines"]["transmission"]) == ("0.00", "3.00")  # 300 × 0.01
    assert sum(map(Decimal, december["lines"].values())) == Decimal(december["total"])


def test_public_service_charge_includes_self_consumption(api):
    january = fetch_bills(api, "alfa-green", produced_kwh=6000)[0]
    assert january["lines"]["public_service"] == "4.00"  # (300 + 250 − 150) × 0.01


def test_day_kwh_are_netted_before_night_kwh(api):
    january = fetch_bills(api, "alfa-night", night_share=50, injected_kwh=4800)[0]
    assert january["lines"]["energy"] == "5.00"  # 200 injected kWh leave 100 night kWh, at 0.05


@pytest.mark.parametrize(("program", "kwh"), [("alfa-green", 50), ("alfa-fixed", 50), ("beta-gift", 450)])
def test_only_current_supplier_honours_banked_kwh(api, program, kwh):
    assert sum_charged_kwh(api, program, current="alfa-green", banked_kwh=400) == kwh


def test_every_offer_forfeits_banked_kwh_if_supplier_is_unknown(api):
    results = api("compare", **PANELS, current_day_rate="0.2", banked_kwh=400)["results"]
    assert {result["forfeited_kwh"] for result in results} == {400}


def test_standing_charge_decides_rank_when_few_kwh_are_charged(run_comparison, add_program):
    add_program("beta-no-standing", build_terms("0.15", standing="0"))
    # Against Alfa Fixed at 0.11 and 3 € a month, 450 kWh cost 18.00 more, and the year's standing charge 36.50 less.
    with_panels, without_panels = run_comparison(**PANELS), run_comparison(kwh=3600)
    assert (
        with_panels.get_ranked_result("beta-no-standing").rank
        < with_panels.get_ranked_result("alfa-fixed").rank
    )
    assert (
        without_panels.get_ranked_result("beta-no-standing").rank
        > without_panels.get_ranked_result("alfa-fixed").rank
    )


@pytest.mark.parametrize(("delay_months", "forfeited"), [(0, 100), (3, 0), (9, 900)])
def test_forfeited_kwh_depend_on_switch_month(run_comparison, delay_months, forfeited):
    comparison = run_comparison(**PANELS, current="alfa-green", banked_kwh=100)
    pricer = Pricer(comparison.snapshot.market, comparison.request)
    assert (
        pricer.get_forfeited_kwh(comparison.get_ranked_result("beta-gift").program, delay_months) == forfeited
    )


def test_recommendation_reports_forfeited_kwh(client, add_program):
    add_program("gamma-dear", build_terms("0.3", standing="40"), availability="closed", commitment_months=0)
    text = extract_text(client.get("/", PANELS | {"current": "gamma-dear", "banked_kwh": 50}))
    assert describe_forfeited_kwh(50)[0] in text
    assert str(NOTE_MESSAGES[NoteCode.NET_METERING]) in text


def test_panel_kwp_gives_produced_and_injected_kwh(run_comparison):
    # 5 × 1,200, and 70% of that
    assert run_comparison(kwh=3600, panel_kwp=5).request.net_metering == (4200, 6000, 0)


def test_program_closed_to_net_metering_is_excluded(api, add_program):
    add_program("beta-shut", closed_to_net_metering=True)
    excluded = {row["program"]: row["code"] for row in api("compare", **PANELS)["excluded"]}
    assert excluded["beta-shut"] == "no_net_metering"


def test_net_billing_ranks_on_imported_kwh_and_adds_note(api):
    body = api("compare", kwh=3600, solar="net_billing")
    assert body["results"] == api("compare", kwh=3600)["results"]
    assert str(NOTE_MESSAGES[NoteCode.NET_BILLING]) in body["notes"]


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ({"monthly_eur": 50, "injected_kwh": 100}, "monthly_eur"),
        ({"injected_kwh": 100, "produced_kwh": 99}, "produced_kwh"),
        ({"banked_kwh": 5}, "injected_kwh"),
    ],
)
def test_inconsistent_solar_parameters_are_rejected(client, parameters, field):
    assert list(client.get("/api/v1/compare", parameters).json()["errors"]) == [field]


def test_meter_file_fills_injected_kwh_and_solar_scheme(client):
    file = SimpleUploadedFile(
        "em.csv", build_shelly_csv(generate_readings("2026-04-01", 30)).replace("7.00", "500.00").encode()
    )
    fields = extract_form_fields(client.post("/bill/", {"file": file}, follow=True))
    # April's 360 is an eighth.
    assert (fields["injected_kwh"], fields["solar"]) == (
        ["2880"],
        ["net_metering"],
    )


def test_netted_bill_is_not_evaluated(client):
    text = extract_text(client.get(f"{BILL_PAGE}&charged=20&netted=1"))
    assert str(NOTE_MESSAGES[NoteCode.BILL_NETTED]) in text
    assert "You were charged" not in text


def test_late_bill_is_priced_in_month_with_charged_kwh(run_comparison, add_program):
    add_program("beta-prompt", build_terms("0.2", "0.1"))
    breakdown = run_comparison(**PANELS, cycle=1).get_ranked_result("beta-prompt").breakdown
    assert breakdown.one_late_bill == Decimal("16.50")  # January's 150 kWh × 0.10, with VAT
