"""The seed data's past months, against real bills and the regulator tables."""

from datetime import date

import pytest

from tariffs.models import Flag, Program, SalePeriod


def build_bill_parameters(month, kwh=300):
    """Cover the first 30 days of `month`, so that monthly charges and tier limits are not prorated."""
    return {"from": f"{month}-01", "to": f"{month}-30", "day_kwh": kwh}


@pytest.mark.parametrize(
    ("first_day", "last_day", "kwh", "standing", "energy"),
    [
        ("2024-08-30", "2024-09-29", 197, "5.17", "31.46"),  # 13 × 0.16391 + 184 × 0.15940
        ("2025-07-01", "2025-07-29", 387, "4.83", "60.37"),  # 387 × 0.156
    ],
)
def test_real_bill_is_priced_from_stored_rates(api, first_day, last_day, kwh, standing, energy):
    lines = api("bill", program="dei-eidiko", day_kwh=kwh, **{"from": first_day, "to": last_day})["lines"]
    assert (lines["standing"], lines["energy"]) == (standing, energy)


@pytest.mark.parametrize(
    ("program", "month", "kwh", "parameters", "supply"),
    [
        ("dei-eidiko", "2025-09", 500, {}, "76.78"),  # 5 + 500 × 0.14355
        ("dei-eidiko", "2025-09", 600, {}, "107.17"),  # 5 + 600 × 0.17028: all-units past 500
        ("dei-eidiko", "2026-04", 300, {}, "56.34"),  # 5 + 300 × 0.17114: the limit is now 200
        ("dei-eidiko", "2026-04", 300, {"ebill": 1}, "51.18"),  # 5 + 300 × 0.15394
        ("nrg-simple-2-0", "2025-03", 300, {"late": 1}, "31.70"),  # 5 + 300 × 0.089, the month's own discount
        ("nrg-100", "2025-06", 330, {}, "60.00"),  # four steps of 15
        ("volton-smart-250", "2025-06", 300, {}, "50.22"),  # 42 + 50 × 0.16444
        ("volton-yellow-flat", "2026-04", 300, {"joined": "2025-01"}, "55.35"),  # 9.90 + 300 × 0.15149
        ("volton-yellow-flat", "2025-04", 300, {"joined": "2025-01"}, "39.60"),  # 9.90 + 300 × 0.099
        # 9.90 + 300 × 0.154
        ("protergia-value-sure-12m-3-0", "2026-11", 300, {"joined": "2026-06"}, "56.10"),
        # 10.90 + 330 × 0.144
        ("fysiko-aerio-maxi-home-energy-save", "2025-09", 330, {"joined": "2025-08"}, "58.42"),
    ],
)
def test_past_month_is_priced_at_its_own_rates(api, program, month, kwh, parameters, supply):
    assert api("bill", program=program, **build_bill_parameters(month, kwh), **parameters)["supply"] == supply


@pytest.mark.parametrize(
    ("program", "periods"),
    [
        ("dei-eidiko", [(date(2025, 1, 1), None)]),
        ("enerwave-bright-home", [(date(2025, 6, 4), date(2026, 3, 20))]),  # the dates in its note
        # October inherits September's availability.
        ("zenith-power-home-pair", [(date(2026, 4, 1), date(2026, 11, 1))]),
        ("dei-myhome-plan-06-26", [(date(2026, 6, 1), date(2026, 11, 16))]),  # on sale to 15 November
        ("dei-eidiko-g21-business", [(date(2026, 10, 1), None)]),
    ],
)
def test_sale_periods_match_the_regulator_tables(program, periods):
    stored = SalePeriod.objects.filter(program__slug=program)
    assert list(stored.values_list("valid_from", "valid_until")) == periods


def test_past_start_ranks_the_offers_on_sale_on_its_first_day(api):
    ranked = {result["program"] for result in api("compare", start="2025-06")["results"]}
    assert "zenith-power-home-secure-2-0" in ranked  # it closed on 13 June
    assert "zenith-power-home-secure-3-0" not in ranked  # it opened on 12 June


def test_student_within_the_priced_tier_is_eligible(api):
    results = api("compare", kwh=1200, conditions="student", direct_debit=1)["results"]
    assert results[0]["program"] == "dei-myhome4student-11-26"


def test_few_ranked_programs_and_no_green_tariff_have_sparse_data(api):
    sparse_colours = [
        result["colour"] for result in api("compare")["results"] if "thin" in result["rests_on"]
    ]
    assert len(sparse_colours) <= 20
    assert "green" not in sparse_colours


def test_no_offer_is_on_sale_before_2025():
    assert not SalePeriod.objects.filter(valid_from__lt="2025-01-01").exists()


def test_offers_on_sale_are_those_with_an_open_sale_period():
    market = Program.objects.filter(catalogue__slug="market")
    open_periods = SalePeriod.objects.filter(valid_until=None).values("program")
    assert set(market.filter(pk__in=open_periods)) == set(market.on_sale())


def test_each_customer_type_has_one_usual_tariff():
    usual_tariffs = Program.objects.filter(usual_tariff=True).order_by("customer")
    assert list(usual_tariffs.values_list("customer", "bill_name")) == [
        ("business", "Γ21"),
        ("household", "Γ1, Γ1Ν"),
    ]


def test_only_three_non_hourly_programs_have_unresolved_flags():
    flagged = (
        Flag.objects.filter(resolved=False)
        .exclude(program__colour="orange")
        .values_list("program__slug", flat=True)
    )
    assert sorted(flagged) == [
        "dei-mybusiness-horeca-09-26",
        "dei-mybusiness-horeca-11-26",
        "zenith-power-home-go-electric-plus",
    ]


def test_every_summary_is_in_both_languages():
    summaries = Program.objects.values_list("slug", "summary", "summary_en")
    assert [slug for slug, greek, english in summaries if bool(greek) != bool(english)] == []
