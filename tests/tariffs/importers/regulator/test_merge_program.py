"""The effect of importing a saved page on each program. Today is 25 December 2026."""

from datetime import date

import pytest

from tariffs.changes import availability
from tariffs.changes.diff import plan_changes
from tariffs.changes.serialization import load_records
from tariffs.changes.undo import undo_batch
from tariffs.changes.writing import write_changes
from tariffs.models import AnnouncedPrice, Batch, Terms, Tier
from tests.tariffs.importers.helpers import FIXED, FLOATING, get_ranking_status, load_imported_programs
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_page_row

MONTHS = ("2026-09", "2026-10", "2026-11", "2026-12")


def build_floating_page_row(price, month="2026-12", **cells):
    return build_page_row("Κυμαινόμενο", price, month, colour="yellow", **cells)


def load_announced_prices():
    return {row["month"][:7]: row["price"] for row in load_imported_programs()[FLOATING].get("announced", [])}


def load_fixed_prices():
    return [
        (terms["valid_from"], terms["tiers"][0]["price"])
        for terms in load_imported_programs()[FIXED]["terms"]
    ]


def load_availability(slug=FIXED):
    program = load_records("program", [slug])[slug]
    return program.get("availability", "on_sale"), program.get("last_seen_on_sale")


def apply_staff_edit(edit, day):
    write_changes(plan_changes([("program", edit(load_imported_programs()[FIXED], date.fromisoformat(day)))]))


def test_page_imports_every_month_in_one_undoable_batch(import_page):
    before = load_records("program"), load_records("supplier")
    import_page(
        *(
            build_floating_page_row(price, month)
            for price, month in zip(["0.21", "0.22", "0.23", UNKNOWN_PRICE], MONTHS, strict=True)
        ),
        *(build_page_row(price="0.2" if month < "2026-11" else "0.25", month=month) for month in MONTHS),
    )
    assert load_announced_prices() == {"2026-09": "0.21", "2026-10": "0.22", "2026-11": "0.23"}
    assert load_fixed_prices() == [("2026-09-01", "0.2"), ("2026-11-01", "0.25")]
    assert load_imported_programs()[FIXED]["sale_periods"] == [{"valid_from": "2026-09-01"}]
    undo_batch(Batch.objects.get())
    assert (load_records("program"), load_records("supplier")) == before


def test_only_the_latest_month_opens_an_offer(import_page):
    import_page(build_page_row(), build_floating_page_row("0.2", "2026-11"), seen_on="2026-12-20")
    assert (load_availability(), load_availability(FLOATING)) == (
        ("on_sale", "2026-12-20"),
        ("unknown", "2026-11-01"),
    )
    assert load_availability("alfa-fixed") == ("on_sale", "2026-11-20")


def test_import_after_a_year_closes_an_offer_in_the_correct_month(import_page, freeze_date):
    import_page(build_page_row())
    freeze_date("2027-12-20")
    import_page(*(build_page_row(month=f"2027-{month}", on_sale=month < 4) for month in range(1, 13)))
    program = load_imported_programs()[FIXED]
    assert (load_availability(), program["on_sale_until"]) == (("closed", "2027-03-01"), "2027-04-01")
    assert program["sale_periods"] == [{"valid_from": "2026-12-01", "valid_until": "2027-04-01"}]


@pytest.mark.parametrize("later_date", ["2026-12-31", "2027-03-01"])
def test_reimporting_the_same_page_changes_nothing(import_page, freeze_date, later_date):
    rows = [
        build_page_row(),
        build_floating_page_row("0.2"),
        build_floating_page_row("0.02", "2026-10"),
        build_page_row("Παλιό", "?", "2026-10"),
    ]
    import_page(*rows)
    before = load_records("program")
    freeze_date(later_date)
    import_page(*rows)
    assert (load_records("program"), Batch.objects.count()) == (before, 1)


def test_explicit_seen_on_overrides_the_stored_date_of_a_page(import_page, freeze_date):
    import_page(build_page_row())
    freeze_date("2026-12-31")
    import_page(build_page_row(), seen_on="2026-12-31")
    assert load_availability() == ("on_sale", "2026-12-31")


def test_late_price_is_added_and_changed_past_price_is_ignored(import_page):
    import_page(
        build_floating_page_row("0.21", "2026-10"),
        build_floating_page_row(UNKNOWN_PRICE, "2026-11"),
        build_floating_page_row(UNKNOWN_PRICE),
    )
    import_page(
        build_floating_page_row("0.25", "2026-10"),
        build_floating_page_row("0.23", "2026-11"),
        build_floating_page_row(UNKNOWN_PRICE),
    )
    assert load_announced_prices() == {"2026-10": "0.21", "2026-11": "0.23"}


def test_month_option_replaces_the_rows_of_that_month_only(import_page):
    import_page(build_floating_page_row("0.21", "2026-10"), build_floating_page_row("0.21"))
    import_page(build_floating_page_row("0.25", "2026-10"), build_floating_page_row("0.25"), month="2026-10")
    assert load_announced_prices() == {"2026-10": "0.25", "2026-12": "0.21"}


def test_fully_stored_old_month_gains_no_program(import_page):
    stored_rows = [
        build_page_row(f"Σταθερό {number}", month=month) for number in range(9) for month in MONTHS
    ]
    import_page(*stored_rows)
    import_page(*stored_rows, *(build_floating_page_row("0.2", month) for month in MONTHS))
    assert list(load_announced_prices()) == ["2026-11", "2026-12"]


def test_future_month_row_can_be_replaced(import_page):
    import_page(build_floating_page_row("0.2"), build_floating_page_row("0.2", "2027-01"))
    import_page(build_floating_page_row("0.2"), build_floating_page_row("0.22", "2027-01"))
    assert (load_announced_prices()["2027-01"], load_availability(FLOATING)) == (
        "0.22",
        ("on_sale", "2026-12-25"),
    )


def test_reimport_preserves_staff_corrections(import_page):
    rows = [
        build_page_row(),
        build_floating_page_row("0.21", "2026-10"),
        build_floating_page_row("0.22", "2026-11"),
        build_floating_page_row("0.23"),
    ]
    import_page(*rows)
    Tier.objects.filter(terms__program__slug=FIXED).update(price="0.19")
    AnnouncedPrice.objects.filter(program__slug=FLOATING, month="2026-10-01").delete()
    AnnouncedPrice.objects.filter(program__slug=FLOATING, month="2026-11-01").update(price="0.2")
    import_page(*reversed(rows))
    assert (load_fixed_prices(), load_announced_prices()) == (
        [("2026-12-01", "0.19")],
        {"2026-11": "0.2", "2026-12": "0.23"},
    )


def test_older_page_does_not_revert_prices_or_availability(import_page):
    import_page(
        build_page_row(price="0.25"), build_floating_page_row("0.2", on_sale=False), seen_on="2026-12-20"
    )
    apply_staff_edit(availability.mark_on_sale, "2026-12-22")
    import_page(
        build_page_row(on_sale=False), build_floating_page_row("0.2", on_sale=False), seen_on="2026-12-05"
    )
    assert (load_availability(), load_fixed_prices()) == (("on_sale", "2026-12-22"), [("2026-12-01", "0.25")])


def test_older_page_does_not_reopen_an_offer(import_page):
    import_page(build_page_row(), seen_on="2026-12-02")
    import_page(build_page_row(on_sale=False), seen_on="2026-12-20")
    import_page(build_page_row(notes="0"), seen_on="2026-12-10")
    assert load_availability() == ("closed", "2026-12-02")


def test_offer_closed_by_staff_reopens_only_with_a_new_month(import_page, freeze_date):
    import_page(build_page_row(), seen_on="2026-12-02")
    apply_staff_edit(availability.mark_closed, "2026-12-10")
    import_page(build_page_row(), seen_on="2026-12-25")
    assert load_availability() == ("closed", "2026-12-02")
    freeze_date("2027-01-04")
    import_page(build_page_row(month="2027-01"))
    assert load_availability() == ("on_sale", "2027-01-04")


def test_anomaly_in_an_earlier_month_is_excluded_without_quarantine(import_page, api):
    import_page(
        build_floating_page_row("0.2", "2026-10"),
        build_floating_page_row("0.02", "2026-11"),
        build_floating_page_row("0.2"),
    )
    assert (list(load_announced_prices()), get_ranking_status(api, FLOATING)) == (
        ["2026-10", "2026-12"],
        "ranked",
    )


def test_anomaly_that_reaches_the_latest_month_quarantines_the_program(import_page, api):
    import_page(*(build_page_row(price="0.02", month=month) for month in MONTHS))
    assert (load_fixed_prices(), get_ranking_status(api, FIXED)) == ([("2026-12-01", "0.02")], "held")


def test_quarantined_row_can_be_corrected_after_its_month(import_page, freeze_date):
    import_page(build_floating_page_row("0.02"))
    freeze_date("2027-01-04")
    import_page(build_floating_page_row("0.2"), build_floating_page_row("0.2", "2027-01"))
    assert (load_announced_prices()["2026-12"], load_imported_programs()[FLOATING].get("flags")) == (
        "0.2",
        None,
    )


def test_new_tiers_add_a_warning_and_stored_tiers_keep_all_units(import_page, api, freeze_date):
    def build_tier_rows(month):
        upper_tier = build_page_row(price="0.3", month=month, kwh=(101, -1))
        return build_page_row(month=month, kwh=(0, 100)), upper_tier

    import_page(*build_tier_rows("2026-12"))
    assert get_ranking_status(api, FIXED) == "warned"
    Terms.objects.filter(program__slug=FIXED).update(all_units=True)
    freeze_date("2027-01-04")
    import_page(*build_tier_rows("2027-01"))
    assert [terms.get("all_units") for terms in load_imported_programs()[FIXED]["terms"]] == [True]


def test_closed_fixed_row_adds_no_price_to_a_floating_program(import_page):
    import_page(build_floating_page_row("0.2", "2026-11"), seen_on="2026-11-20")
    import_page(build_page_row("Κυμαινόμενο", "0.15", on_sale=False))
    assert load_announced_prices() == {"2026-11": "0.2"}
