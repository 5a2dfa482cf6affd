"""Each test merges the change from `old` to `new` into `current`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariffs.changes.merge import ThreeWayMerge
from tariffs.changes.serialization import normalize_record
from tariffs.models import Program, WholesalePrice
from tests import factories
from tests.factories import build_announced_prices, build_terms

JANUARY, MAY, SEPTEMBER = "2026-01-01", "2026-05-01", "2026-09-01"


def build_record(*dated_terms, **fields):
    return normalize_record(Program, factories.build_program("alfa-test", *dated_terms, **fields))


def run_merge(old, new, current, model=Program, **options):
    """Return the merged record, and whether there was a conflict."""
    merge = ThreeWayMerge(**options)
    return merge.merge_record(model, old, new, current), merge.has_conflict


def test_changes_to_different_fields_are_both_kept():
    result = run_merge(build_record(), build_record(deposit="50"), build_record(name="Renamed"))
    assert result == (build_record(deposit="50", name="Renamed"), False)


def test_the_same_change_on_both_sides_is_not_a_conflict():
    current = build_record(deposit="50", name="Renamed")
    assert run_merge(build_record(), build_record(deposit="50"), current) == (current, False)


@pytest.mark.parametrize(("prefer_new", "deposit"), [(False, "70"), (True, "50")])
def test_a_conflict_keeps_the_current_value_unless_new_is_preferred(prefer_new, deposit):
    result = run_merge(
        build_record(),
        build_record(deposit="50", name="New"),
        build_record(deposit="70"),
        prefer_new=prefer_new,
    )
    assert result == (build_record(deposit=deposit, name="New"), True)


def test_a_field_cleared_by_the_change_is_cleared():
    result = run_merge(build_record(deposit="50"), build_record(), build_record(deposit="50", name="Renamed"))
    assert result == (build_record(name="Renamed"), False)


def test_a_new_price_merges_with_an_edited_standing_charge():
    result = run_merge(
        build_record(build_terms("0.2")),
        build_record(build_terms("0.3")),
        build_record(build_terms("0.2", standing="9")),
    )
    assert result == (build_record(build_terms("0.3", standing="9")), False)


def test_a_price_and_its_discounted_price_merge_as_one_group():
    current = build_record(build_terms("0.2", "0.15"))
    assert run_merge(
        build_record(build_terms("0.2", "0.1")), build_record(build_terms("0.3", "0.1")), current
    ) == (
        current,
        True,
    )


def test_terms_split_at_different_dates_are_merged_by_interval():
    new = build_record(build_terms(valid_until=MAY), build_terms("0.3", valid_from=MAY))
    current = build_record(
        build_terms(valid_until=SEPTEMBER), build_terms(standing="9", valid_from=SEPTEMBER)
    )
    expected = build_record(
        build_terms(valid_until=MAY),
        build_terms("0.3", valid_from=MAY, valid_until=SEPTEMBER),
        build_terms("0.3", standing="9", valid_from=SEPTEMBER),
    )
    assert run_merge(build_record(), new, current) == (expected, False)


def test_reversing_new_terms_removes_the_split():
    old = build_record(build_terms(valid_until=MAY), build_terms("0.3", valid_from=MAY))
    assert run_merge(old, build_record(), old | {"name": "Renamed"}) == (build_record(name="Renamed"), False)


def test_a_draft_is_unchanged():
    draft = build_terms("0.5", state="draft", valid_from=MAY)
    result = run_merge(build_record(), build_record(build_terms("0.3")), build_record(build_terms(), draft))
    assert result == (build_record(build_terms("0.3"), draft), False)


def test_months_announced_on_each_side_are_both_kept():
    may, september = build_announced_prices("0.15", [MAY]), build_announced_prices("0.17", [SEPTEMBER])
    result = run_merge(build_record(), build_record(announced=may), build_record(announced=september))
    assert result == (build_record(announced=may + september), False)


def test_a_deleted_month_stays_deleted():
    old, new = (build_record(announced=build_announced_prices(price, [MAY])) for price in ("0.15", "0.16"))
    assert run_merge(old, new, build_record()) == (build_record(), True)


def test_overlapping_announced_tiers_are_a_conflict():
    (price,) = build_announced_prices("0.15", [MAY])
    new = build_record(announced=[price | {"to_kwh": 100}, price | {"from_kwh": 100, "price": "0.2"}])
    current = build_record(announced=[price | {"price": "0.16"}])
    assert run_merge(build_record(), new, current) == (current, True)


def test_different_last_seen_dates_are_not_a_conflict():
    current = build_record(last_seen_on_sale="2026-12-02")
    assert run_merge(build_record(), build_record(last_seen_on_sale="2026-12-01"), current) == (
        current,
        False,
    )


def test_a_wholesale_price_and_its_source_merge_as_one_group():
    old = {"index": "tea", "month": MAY, "eur_per_mwh": "100", "status": "estimate", "source": "Ours"}
    current = old | {"source": "Checked"}
    assert run_merge(old, old | {"eur_per_mwh": "110"}, current, WholesalePrice) == (current, True)


def build_year(prices, standing_charges):
    """Return a program with separate terms from January, May and September."""
    rows = zip(prices, standing_charges, (JANUARY, MAY, SEPTEMBER), (MAY, SEPTEMBER, None), strict=True)
    return build_record(
        *(build_terms(price, None, fee, valid_from=start, valid_until=end) for price, fee, start, end in rows)
    )


PRICES = st.tuples(*[st.sampled_from(["0.1", "0.2", "0.3"])] * 3)
STANDING_CHARGES = st.tuples(*[st.sampled_from(["3", "5"])] * 3)
YEARS = st.builds(build_year, PRICES, STANDING_CHARGES)


@settings(max_examples=30)
@given(PRICES, PRICES, STANDING_CHARGES, STANDING_CHARGES)
def test_new_prices_never_conflict_with_edited_standing_charges(
    old_prices, new_prices, old_fees, edited_fees
):
    result = run_merge(
        build_year(old_prices, old_fees),
        build_year(new_prices, old_fees),
        build_year(old_prices, edited_fees),
    )
    assert result == (build_year(new_prices, edited_fees), False)


@settings(max_examples=30)
@given(YEARS, YEARS, YEARS)
def test_prefer_new_is_equivalent_to_swapping_the_sides(old, new, current):
    assert run_merge(old, new, current, prefer_new=True) == run_merge(old, current, new)


def test_a_corrected_price_merges_with_new_tiers_and_a_night_price():
    (price,) = build_announced_prices("0.15", [MAY])
    others = [price | {"from_kwh": 100, "price": "0.2"}, price | {"register": "night", "price": "0.1"}]
    new, current = (
        build_record(announced=[price | {"to_kwh": 100}, *others]),
        build_record(announced=[price | {"price": "0.16"}]),
    )
    expected = build_record(announced=[price | {"to_kwh": 100, "price": "0.16"}, *others])
    assert run_merge(build_record(announced=[price]), new, current) == (expected, False)


@pytest.mark.parametrize(
    "edit", [{"availability": "closed"}, {"availability": "unknown"}, {"on_sale_until": "2027-02-01"}]
)
@pytest.mark.parametrize("prefer_new", [False, True])
def test_a_change_of_availability_is_a_conflict_only_if_the_merge_discards_it(edit, prefer_new):
    seen_again, edited = build_record(last_seen_on_sale="2026-12-01"), build_record(**edit)
    expected = (seen_again, True) if prefer_new else (edited, False)
    assert run_merge(build_record(), seen_again, edited, prefer_new=prefer_new) == expected
    assert run_merge(build_record(), edited, seen_again, prefer_new=not prefer_new) == expected


def test_two_closing_dates_of_a_closed_program_are_not_a_conflict():
    new, current = (build_record(availability="closed", on_sale_until=day) for day in (MAY, SEPTEMBER))
    assert run_merge(build_record(), new, current) == (current, False)
