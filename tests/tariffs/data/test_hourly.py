from collections import Counter
from datetime import date
from decimal import Decimal

from tariffs import catalogue
from tariffs.changes.seed_data import read_seed_records
from tariffs.models import Flag, Tier
from tariffs.parsing.names import build_name_key

FORMULA_SLUGS = {"dei-myhome-dynamic", "protergia-dynamic-one-home", "zenith-power-home-flow"}


def test_hourly_program_names_are_unique():
    def get_identity(program):
        return program["supplier"], program.get("customer"), build_name_key(program["name"])

    programs = [record for record_type, record in read_seed_records() if record_type == "program"]
    counts = Counter(map(get_identity, programs))
    assert {counts[get_identity(program)] for program in programs if program["colour"] == "orange"} == {1}


def test_each_months_ratios_average_one():
    intraday = catalogue.get_snapshot().market.wholesale.intraday
    assert all(
        abs(sum(intraday.get_ratios(date(2027, month, 1))) / 24 - 1) < Decimal("0.01")
        for month in range(1, 13)
    )


def test_reduced_hours_depend_on_the_season():
    intraday = catalogue.get_snapshot().market.wholesale.intraday
    assert intraday.get_reduced_hours(date(2027, 3, 1)) == {2, 3, 4, 12, 13, 14}
    assert intraday.get_reduced_hours(date(2027, 4, 1)) == {2, 3, 11, 12, 13, 14}


def test_programs_with_a_formula_are_ranked_with_a_smart_meter(api):
    assert {result["program"] for result in api("compare", smart_meter=1)["results"]} >= FORMULA_SLUGS


def test_programs_with_a_formula_are_excluded_without_a_smart_meter(api):
    codes = {row["program"]: row["code"] for row in api("compare")["excluded"]}
    assert {codes[slug] for slug in FORMULA_SLUGS} == {"needs_smart_meter"}


def test_program_with_an_unverified_formula_is_not_recommended(api):
    parameters = {"smart_meter": 1, "hours": ";".join("1" if hour == 12 else "0" for hour in range(24))}
    Flag.objects.filter(program__slug__in=FORMULA_SLUGS).update(resolved=True)
    Tier.objects.filter(index="tea_hourly").update(origin="reported")
    unverified = api("compare", **parameters)
    Tier.objects.filter(index="tea_hourly").update(origin="published")

    assert unverified["results"][0]["program"] in FORMULA_SLUGS
    assert unverified["verdict"]["program"] not in FORMULA_SLUGS
    assert api("compare", **parameters)["verdict"]["program"] in FORMULA_SLUGS
