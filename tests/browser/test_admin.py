import pytest
from playwright.sync_api import expect

from tariffs.models import RegulatedCharge, Terms
from tests.factories import build_terms
from tests.pages import PASSWORD
from tests.tariffs.admin.helpers import build_admin_url, list_custom_page_urls
from tests.tariffs.regulator_files import build_grid, build_row, encode_xlsx


def click_by_name(page, name, role="link"):
    page.get_by_role(role, name=name, exact=True).first.click()


def test_an_edited_rate_shows_at_the_next_request(make_staff_user, open_page):
    page = open_page("/admin/", width=1280, locale="el")
    page.fill("#id_username", make_staff_user("publisher", "Publishers").username)
    page.fill("#id_password", PASSWORD)
    page.click("[type=submit]")
    click_by_name(page, "Προγράμματα")
    page.fill("#searchbar", "Alfa Fixed")
    page.keyboard.press("Enter")
    click_by_name(page, "Alfa Fixed")
    click_by_name(page, "01/01/2024 →")
    expect(page.locator("#id_tiers-0-multiplier")).to_be_hidden()
    page.fill("#id_tiers-0-discounted_price", "0,125")
    page.locator("[name=_save]").first.click()
    public_page = open_page("/")
    expect(public_page.locator(".result").first).to_contain_text("0.125 €/kWh")
    click_by_name(page, "English", "button")
    click_by_name(page, "History")
    expect(page.locator(".version").first).to_contain_text("0.125")
    click_by_name(page, "Revert to this version")
    page.check("[name=confirmed]")  # the recommended offer would become cheaper
    click_by_name(page, "Revert", "button")
    public_page.goto("/")
    expect(public_page.locator(".result").first).to_contain_text("0.100 €/kWh")


def test_a_capped_floating_program_is_entered_as_the_manual_says(open_page, open_page_as, editor, publisher):
    page = open_page_as(editor, "/admin/tariffs/program/add/")
    for name, text in {"name": "Protect", "slug": "protect", "commitment_months": "12"}.items():
        page.fill(f"#id_{name}", text)
    for name, label in {
        "supplier": "Beta",
        "catalogue": "The market",
        "colour": "Yellow: floating",
        "customer": "Household",
    }.items():
        page.select_option(f"#id_{name}", label=label)
    page.locator("[name=_continue]").first.click()
    click_by_name(page, "Add rates from scratch")
    page.fill("#id_valid_from", "01/12/2026")
    page.select_option("#id_tiers-0-kind", "formula")
    page.select_option("#id_tiers-0-index", "mta")
    for rows in ("standing_charges", "caps"):
        page.locator(f"#{rows}-group .add-row a").click()
    for name, text in {
        "tiers-0-multiplier": "1,25",
        "tiers-0-price": "0,020",
        "tiers-0-discounted_price": "0,010",
        "standing_charges-0-price": "6,00",
        "caps-0-price": "0,110",
        "caps-0-valid_from": "01/12/2026",
        "caps-0-valid_until": "01/03/2027",
    }.items():
        page.fill(f"#id_{name}", text)
    page.locator("[name=_save]").first.click()
    expect(page.locator("#content")).to_contain_text("1.25 × ΜΤΑ + 0.02 €/kWh")
    # 1.25 × 0.12 + 0.01 is 0.16, capped for three months: 395.10 + 1.1 × (73 + 900 × 0.11 + 2,700 × 0.16).
    expect(page.locator(".effects")).to_contain_text("€1,059.50")

    page = open_page_as(publisher)
    click_by_name(page, "Beta: Protect (Household)")
    click_by_name(page, "Publish", "button")
    expect(open_page("/programs/protect/?kwh=3600&start=2026-12").locator("main")).to_contain_text(
        "€1,059.50"
    )


def test_monthly_price_is_entered_and_published(open_page, open_page_as, publisher):
    page = open_page_as(publisher)
    click_by_name(page, "Type a month's prices")
    page.fill("[name=alfa-green-day-0-price]", "0,31")
    click_by_name(page, "Save and publish", "button")
    expect(open_page("/programs/alfa-green/").locator("main")).to_contain_text("0.31")
    click_by_name(page, "What needs doing")
    expect(page.get_by_role("link", name="Import a file").first).to_be_visible()


def test_a_file_is_imported_and_undone(open_page, open_page_as, publisher):
    page = open_page_as(publisher)
    click_by_name(page, "Import a file")
    page.set_input_files(
        "#id_file",
        {"name": "december.xlsx", "mimeType": "", "buffer": encode_xlsx(build_grid(build_row(price="0.09")))},
    )
    click_by_name(page, "Dry run", "button")
    click_by_name(page, "Tick all the new ones", "button")
    page.check("[name=confirmed]")  # it would become the recommendation
    click_by_name(page, "Confirm the import", "button")
    public_page = open_page("/")
    expect(public_page.locator(".result").first).to_contain_text("Σταθερό")
    click_by_name(page, "Undo all of this", "button")
    public_page.goto("/")
    expect(public_page.locator(".result").first).to_contain_text("Alfa Fixed")


def test_the_greek_price_lists_fit_1280_px(open_page_as, publisher):
    page = open_page_as(publisher, locale="el")
    for name in ("announcedprice", "terms", "regulatedcharge"):
        page.goto(f"/admin/tariffs/{name}/")
        assert page.evaluate("innerWidth") == 1280
        assert page.locator(".results").evaluate("list => list.scrollWidth <= list.clientWidth"), name


@pytest.fixture
def draft(add_program):
    return add_program("beta-draft", build_terms("0.2", state="draft"), state="draft")


def read_breadcrumb_style(page):
    return page.locator(".breadcrumbs").evaluate(
        "element => ['backgroundColor', 'padding'].map(name => getComputedStyle(element)[name])"
    )


def test_custom_pages_have_the_breadcrumb_style_of_djangos_pages(open_page_as, publisher, draft):
    page = open_page_as(publisher, "/admin/tariffs/program/")
    expected = read_breadcrumb_style(page)
    for page_url in list_custom_page_urls(draft):
        page.goto(page_url)
        assert read_breadcrumb_style(page) == expected, page_url


def test_a_forms_buttons_and_notices_are_below_its_title(open_page_as, publisher, draft):
    page = open_page_as(publisher)
    for record in (draft, Terms.objects.filter(state="published").first(), RegulatedCharge.objects.first()):
        page.goto(build_admin_url(record))
        title = page.locator(".titles").bounding_box()
        assert page.locator(".steps, .attention").bounding_box()["y"] >= title["y"] + title["height"], record


def test_the_greek_custom_pages_fit_390_px(open_page_as, publisher, draft):
    page = open_page_as(publisher, locale="el")
    page.set_viewport_size({"width": 390, "height": 800})
    for page_url in (
        build_admin_url(draft),
        build_admin_url(draft, "preview"),
        *list_custom_page_urls(draft),
    ):
        page.goto(page_url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, page_url


def test_a_hidden_field_is_shown_when_it_has_an_error(open_page_as, editor, draft):
    page = open_page_as(editor, build_admin_url(draft.terms.get()))
    band = page.locator("#id_band_lower")
    expect(band).to_be_hidden()
    band.evaluate("input => input.value = 'abc'")
    with page.expect_navigation():
        page.locator("[name=_save]").first.click()
    expect(page.locator(".form-row.field-band_lower .errorlist")).to_be_visible()
