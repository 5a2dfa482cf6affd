import pypdfium2

from tests.bills import BILL_TEXT, build_pdf
from tests.browser.accessibility import assert_accessible
from tests.pages import BILL_PAGE

# Four months with a price each, and an overcharge: close to the page's maximum content.
OVERCHARGED_BILL_PAGE = (
    "/bill/?from=1/6/2026&to=30/9/2026&day_kwh=1220&program=alfa-green&municipal=30&charged=450"
    "&day_rates=300x0.19;310x0.19;310x0.19;300x0.19&printed_standing=20&printed_vat=41"
)


def test_bill_page_is_accessible(open_page):
    assert_accessible(open_page, BILL_PAGE, OVERCHARGED_BILL_PAGE, "/bill/?to=x")


def test_pdf_is_uploaded_and_checked_without_javascript(open_page):
    page = open_page("/bill/", java_script_enabled=False)
    page.set_input_files(
        "#file", {"name": "bill.pdf", "mimeType": "application/pdf", "buffer": build_pdf(BILL_TEXT)}
    )
    page.get_by_role("button", name="Read my bill").click()
    page.get_by_role("button", name="Check the bill").click()
    assert page.inner_text("#finding") == "Your bill is right"


def test_greek_bill_prints_on_one_page_with_one_total(open_page):
    document = pypdfium2.PdfDocument(
        open_page(f"{OVERCHARGED_BILL_PAGE}&lang=el").pdf(prefer_css_page_size=True)
    )
    assert [page.get_textpage().get_text_range().count("Σύνολο") for page in document] == [1]
