"""The ranking page."""

import re

import pytest
from playwright.sync_api import expect

from tests import factories
from tests.browser.accessibility import assert_accessible

# The totals of alfa-fixed for 3,600 kWh. A late month adds 300 kWh × 0.10 × 1.1 = 33.
ON_TIME_TOTAL = "€871"
ONE_MONTH_LATE_TOTAL = "€904"
FOUR_MONTHS_LATE_TOTAL = "€1,003"


def find_first_total(page):
    return page.locator(".result .cost strong").first


def test_typing_updates_the_ranking_and_the_url(open_page):
    page = open_page("/")
    page.click("#summary-habits")
    page.select_option("#late_bills", "1")
    page.select_option("#cycle", "4")
    page.locator("#kwh").press_sequentially("3.600")
    expect(find_first_total(page)).to_have_text(FOUR_MONTHS_LATE_TOTAL)
    expect(page.locator("#kwh")).to_be_focused()
    expect(page.get_by_role("status")).to_contain_text(FOUR_MONTHS_LATE_TOTAL)
    assert {"catalogue=market", "start=2027-01", "kwh=3600"} <= set(page.url.partition("?")[2].split("&"))
    expect(find_first_total(open_page(page.url, locale="el"))).to_have_text("1.003 €")


def test_history_navigation_keeps_the_form_and_ranking_in_sync(open_page):
    page = open_page("/?kwh=3600&cycle=1")
    page.click("#summary-habits")
    page.select_option("#late_bills", "1")
    expect(find_first_total(page)).to_have_text(ONE_MONTH_LATE_TOTAL)
    url = page.url
    page.select_option("#late_bills", "4")
    expect(find_first_total(page)).to_have_text(FOUR_MONTHS_LATE_TOTAL)

    for navigate in (page.go_back, page.reload):
        navigate()
        expect(find_first_total(page)).to_have_text(ONE_MONTH_LATE_TOTAL)
        expect(page.locator("#late_bills")).to_have_value("1")
        assert page.url == url
    page.go_forward()
    expect(page.locator("#late_bills")).to_have_value("4")


def test_slow_typing_adds_one_history_entry(open_page):
    page = open_page("/")
    for key, expected in zip("3.600", ("3", "3", "3.6", "3.60", "3600"), strict=True):
        page.locator("#kwh").press(key)
        page.wait_for_url(re.compile(f"kwh={expected}$"))

    page.go_back()

    expect(page.locator("#verdict")).to_contain_text("3,750 kWh")
    expect(page.locator("#kwh")).to_have_value("")


def test_history_navigation_across_an_anchor_matches_the_url(open_page):
    page = open_page("/?kwh=9000")
    page.locator(".skip").press("Enter")
    page.fill("#kwh", "3600")
    expect(find_first_total(page)).to_have_text(ON_TIME_TOTAL)

    page.go_back()
    expect(page.locator("#verdict")).to_contain_text("9,000 kWh")
    page.go_forward()
    expect(page.locator("#verdict")).to_contain_text("3,600 kWh")


def test_monthly_cost_and_current_program_give_a_recommendation(open_page):
    page = open_page("/")
    page.fill("#kwh", "95")
    page.select_option("#current_supplier", "beta")
    page.select_option("#current", "beta-floating")
    page.select_option("#use", "euros")
    expect(page.locator("#monthly_eur")).to_be_empty()  # 95 kWh are not 95 €
    page.fill("#monthly_eur", "93")
    expect(page.locator("#verdict")).to_contain_text("It pays to switch now")
    expect(page.locator("#verdict")).to_contain_text("€93")


def test_enter_focuses_the_result_without_navigating(open_page):
    page = open_page("/")
    page.fill("#kwh", "3600")
    page.press("#kwh", "Enter")
    expect(page.locator("#answer")).to_be_focused()
    expect(find_first_total(page)).to_have_text(ON_TIME_TOTAL)


def test_selection_survives_a_search_and_a_program_page_visit(open_page):
    page = open_page("/")
    page.check("#pick-beta-capped")
    page.click("#filters summary")
    page.fill("#q", "alfa")
    expect(page.locator(".result")).to_have_count(2)
    page.locator(".result a").first.click()
    page.go_back()
    page.check("#pick-alfa-fixed")
    page.get_by_role("button", name="side by side").click()
    assert {"pick=alfa-fixed", "pick=beta-capped"} <= set(page.url.split("&"))


def test_phone_shows_the_recommendation_in_the_first_viewport(open_page):
    page = open_page(width=390, height=844, locale="el")
    rates_and_bill_path = "/?current_day_rate=0.19&bill_kwh=1200&bill_from=2026-01-01&bill_to=2026-04-30"
    for path in ("/", "/?kwh=3600&current=alfa-green", rates_and_bill_path):
        page.goto(path)
        recommendation, first_result = (
            page.locator(selector).bounding_box() for selector in ("#verdict", "#result-1")
        )
        assert recommendation["y"] + recommendation["height"] <= 844
        assert first_result["y"] <= 950
        assert max(card.bounding_box()["height"] for card in page.locator(".result").all()) <= 220


def test_cleared_field_reverts_to_its_default(open_page):
    page = open_page("/?kwh=9000")
    page.fill("#kwh", "")
    expect(page.locator("#verdict")).to_contain_text("3,750 kWh")


def test_changing_language_keeps_the_input_and_sets_no_cookie(open_page):
    page = open_page("/")
    page.fill("#kwh", "3600")
    expect(find_first_total(page)).to_have_text(ON_TIME_TOTAL)
    page.get_by_role("link", name="Ελληνικά").click()
    expect(find_first_total(page)).to_have_text("871 €")
    assert not page.context.cookies()


def test_field_error_appears_and_clears(open_page):
    page = open_page("/")
    page.click("#summary-connection")
    page.fill("#kva", "999")
    expect(page.locator("#error-kva")).to_contain_text("250")
    expect(page.locator("#kva")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".result")).to_have_count(0)
    page.fill("#kva", "12")
    expect(page.locator("#error-kva")).to_be_empty()
    expect(page.locator(".result")).to_have_count(len(factories.RANKED_PROGRAMS))


def test_form_works_without_javascript(open_page):
    page = open_page("/", java_script_enabled=False)
    page.fill("#kwh", "9")
    page.select_option("#use", "bill")
    for name, text in (("bill_day_kwh", "1.200"), ("bill_from", "1/1/2026"), ("bill_to", "30/4/2026")):
        page.fill(f"#{name}", text)
    page.get_by_role("button", name="See the results").click()
    expect(find_first_total(page)).to_have_text(ON_TIME_TOTAL)  # four months make a third of 3,600


def test_business_type_updates_the_choices_and_search_keeps_focus(open_page):
    page = open_page("/?current=alfa-green", width=1280)
    page.click("#summary-customer")
    page.get_by_label("Business", exact=True).check()
    expect(page.locator("#conditions")).to_contain_text("farm")
    expect(page.locator("#current")).to_contain_text("Alfa Business")
    page.click("#filters summary")
    page.locator("#q").press_sequentially("beta")
    expect(page.locator(".result")).to_have_count(1)
    expect(page.locator("#q")).to_be_focused()


@pytest.mark.parametrize(
    "fail_request",
    [lambda route: route.fulfill(status=503, body="<p>Unavailable</p>"), lambda route: route.abort()],
    ids=["status", "network"],
)
def test_failed_update_hides_the_previous_results(open_page, fail_request):
    page = open_page("/")
    page.route("**/?*", fail_request)
    page.fill("#kwh", "9000")
    expect(page.get_by_role("alert")).to_be_visible()
    expect(page.locator("#outage")).to_be_visible()
    expect(find_first_total(page)).to_be_hidden()
    page.unroute("**/?*")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#verdict")).to_contain_text("9,000 kWh")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_superseded_request_is_not_an_outage(open_page):
    page = open_page("/")
    page.route("**/?*kwh=9000*", lambda route: None)  # never responds
    with page.expect_request("**/?*kwh=9000*"):
        page.fill("#kwh", "9000")
    page.fill("#kwh", "3600")
    assert page.locator("#outage").is_hidden()
    expect(find_first_total(page)).to_have_text(ON_TIME_TOTAL)


def test_glossary_popover_works_by_keyboard(open_page):
    page = open_page("/", locale="el")
    page.locator("#summary-connection").press("Enter")
    page.get_by_role("button", name="Εξήγηση: kVA").press("Enter")
    expect(page.locator("#term-kva")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#term-kva")).to_be_hidden()


def test_ranking_page_is_accessible(open_page):
    assert_accessible(
        open_page, "/", "/?kwh=x", "/?use=months&customer=business&current=alfa-business&pick=gamma-farm"
    )


def test_selection_survives_a_pending_update_and_back_navigation(open_page):
    page = open_page("/")
    page.route("**/?*", lambda route: None if route.request.headers.get("hx-request") else route.continue_())
    for slug in ("alfa-fixed", "alfa-green", "beta-gift"):
        page.check(f"#pick-{slug}")
    page.get_by_role("button", name="side by side").click()
    page.wait_for_url("**/side-by-side/**")
    page.go_back()
    expect(page.locator("[name=pick]:checked")).to_have_count(3)


def test_empty_bill_dates_are_not_flagged_and_fit_320_px(open_page):
    page = open_page("/", width=320)
    page.select_option("#use", "bill")
    page.fill("#bill_day_kwh", "900")
    expect(page.locator("#problems")).to_be_visible()
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    page.fill("#bill_from", "28/08/2026")
    assert page.locator("#bill_from").evaluate("input => input.scrollWidth <= input.clientWidth")
