from tests.browser.accessibility import assert_accessible
from tests.factories import HOURLY_TIERS, UNCHECKED_FLAGS, add_intraday_prices, build_terms

METER_SUMMARY_PAGE = (
    f"/meter/?monthly_kwh={'300;' * 11}300&hours={'400;' * 23}900&first_day=2026-01-01&last_day=2026-06-30"
    "&kwh_read=1800&unit=kWh&step_minutes=15&marks=end&marks_assumed=0&in_utc=0&gaps=0&gap_minutes=0"
    "&months_scaled=0&months_estimated=6"
)


def test_meter_and_load_shifting_pages_are_accessible(open_page, add_records, add_program):
    add_intraday_prices(add_records)
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS), colour="orange", flags=UNCHECKED_FLAGS)
    assert_accessible(open_page, METER_SUMMARY_PAGE, "/moving-use/?current=alfa-green&car_km=10000")
