"""The bill check page. test_messages.py covers its wording."""

import re
from html import unescape

import pytest
from django.utils import timezone

from comparator.bills.messages import CAUSE_QUESTIONS, CAUSE_STATEMENTS
from comparator.comparison.messages.notes import format_notes
from comparator.comparison.notes import Note, NoteCode
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.services import compare_programs
from tariffs import catalogue
from tariffs.pricing.bill_check.hypotheses import CauseCode
from tests import factories
from tests.bills import BILL_TEXT
from tests.pages import BILL_PAGE, extract_form_fields, extract_text

TOTAL = "88,80"  # of BILL_PAGE: (6 + 300 × 0.15 + 300 × 0.05 + 30 × 0.40) × 1.1 + 3
JUNE_BILL_URL = "/bill/?from=1/6/2026&to=30/6/2026&day_kwh=300"


def extract_finding(response):
    return re.search(r'class="result-panel (\w*)"', response.content.decode())[1]


def list_euro_amounts(*messages):
    return re.findall(r"€(\d+\.\d\d)", " ".join(messages))


def extract_overcharge(response):
    """Return the amount in the headline of a wrong bill. Only an overcharge has questions for the supplier."""
    evaluation = response.context["evaluation"]
    assert extract_finding(response) == "wrong" and evaluation["supplier_questions"]
    assert evaluation["headline"] in extract_text(response)
    (amount,) = list_euro_amounts(evaluation["headline"])
    return amount


def has_unknown(response, code):
    message = str(CAUSE_STATEMENTS[code])
    return message in dict(response.context["evaluation"]["unknowns"]) and message in extract_text(response)


def get_prompt(response):
    (prompt,) = response.context["evaluation"]["prompts"]
    assert prompt.text in extract_text(response)
    return prompt


def follow_answer(client, response, *, is_yes):
    links = re.search(r'class="hypothesis".*?</div>', response.content.decode(), re.DOTALL)[0]
    yes_url, no_url = re.findall(r'href="([^"]*)"', links)
    return client.get("/bill/" + unescape(yes_url if is_yes else no_url), follow=True)


def find_ranking_url(response):
    return unescape(re.search(r'href="(/\?[^"#]*bill_kwh[^"#]*)', response.content.decode())[1])


def resubmit_form(client, response, **changes):
    return client.get("/bill/", extract_form_fields(response) | changes, follow=True)


def compare_as_page(response):
    """Return the ComparisonResult for the ranking page in `response`."""
    query = ComparisonQuery(response.wsgi_request.GET, catalogue.get_snapshot(), timezone.localdate())
    return compare_programs(query.form)


def has_note(response, note):
    (message,) = format_notes(catalogue.get_snapshot(), [note])
    return message in extract_text(response)


def test_without_a_program_only_the_sums_are_verified(client, api):
    response = client.get(f"{BILL_PAGE}&charged={TOTAL}")
    assert extract_finding(response) == "unknown" and response.context["evaluation"]["is_price_unchecked"]
    bill = {"from": "2026-06-01", "to": "2026-06-30", "day_kwh": 300, "charged": "88.80"}
    by_rates = api("bill", **bill, day_rate="0.15", standing_charge=6)
    by_program = api("bill", **bill, program="alfa-green")  # 3 + 300 × 0.16 is the same 51 €
    assert (by_rates["finding"], by_rates["price_checked"]) == ("right", False)
    assert (by_program["finding"], by_program["price_checked"]) == ("right", True)


def test_each_line_shows_its_calculation(client):
    assert "300 kWh × 0.15 €/kWh = €45.00" in extract_text(client.get(BILL_PAGE))


def test_a_higher_total_without_municipal_charges_prompts_for_them(client):
    response = client.get(f"{BILL_PAGE}&charged=95")
    assert extract_finding(response) == "unknown" and has_unknown(response, CauseCode.MUNICIPAL)


def test_a_checked_bill_links_to_a_ranking_against_its_rates(client):
    ranking = client.get(find_ranking_url(client.get(f"{BILL_PAGE}&charged={TOTAL}")))
    fields = extract_form_fields(ranking)
    assert (fields["bill_day_kwh"], fields["current_day_rate"]) == (["300"], ["0.15"])
    assert compare_as_page(ranking).current.exit_fee is None  # unknown for user-defined rates


def test_submitting_the_confirmation_form_checks_the_bill(client):
    confirmation = client.post("/bill/", {"text": BILL_TEXT}, follow=True)
    assert extract_finding(resubmit_form(client, confirmation)) == "right"


def test_submitting_the_confirmation_form_can_open_the_ranking(client):
    confirmation = client.post("/bill/", {"text": BILL_TEXT}, follow=True)
    url = resubmit_form(client, confirmation, step="rank").redirect_chain[-1][0]
    assert url.startswith("/?") and "bill_kwh=300" in url and "current=alfa-green" in url


def test_unparsed_fields_are_listed_without_validation_errors(client):
    response = client.post("/bill/", {"text": BILL_TEXT.replace("15/07/2026", "16/07/2026")}, follow=True)
    form = response.context["form"]
    assert response.context["missing_labels"] == [form["from"].label, form["to"].label]
    assert " · ".join(response.context["missing_labels"]) in extract_text(response)
    assert not form.errors


def test_an_overcharge_shows_its_amount_a_supplier_question_and_the_regulator_link(client):
    # 0.19 instead of 0.16 is 9.00 more, and 9.90 with VAT.
    response = client.get(f"{JUNE_BILL_URL}&program=alfa-green&day_rate=0,19&municipal=0&charged=98,70")
    assert extract_overcharge(response) == "9.90"
    (question,) = response.context["evaluation"]["supplier_questions"]
    assert list_euro_amounts(question) == ["57.00", "48.00"]
    assert question in extract_text(response) and "myrae.gr" in extract_text(response)


def test_each_monthly_rate_is_compared_with_the_printed_rate(client):
    response = client.get(
        "/bill/?from=21/6/2026&to=20/7/2026&day_kwh=300&program=alfa-green&day_rates=200x0.17;100x0.16"
    )
    assert [rate.is_different for rate in response.context["rates"]] == [False, True]
    assert re.search(
        r"Jun 2026, 100 kWh 0.16000 0.16000 Jul 2026, 200 kWh 0.17000 \D+ 0.16000", extract_text(response)
    )


def test_a_subsidy_may_have_a_minus_sign(client):
    response = client.get(f"{BILL_PAGE}&subsidy=-2,79")
    assert re.search(r'id="finding">[^<]*€85\.73<', response.content.decode())  # 88.80 − 2.79 × 1.1


def test_a_bill_that_ends_in_the_future_is_not_evaluated(client):
    response = client.get(BILL_PAGE.replace("2026", "2027") + "&charged=300")
    assert has_note(response, Note(NoteCode.BILL_NOT_ENDED))
    assert "evaluation" not in response.context


def test_the_ranking_link_omits_an_assumed_join_month(client):
    response = client.get(f"{JUNE_BILL_URL}&program=beta-gift", follow=True)
    assert "assumed=joined" in response.redirect_chain[0][0]
    assert "current_since" not in find_ranking_url(response)
    assert "current_since" not in find_ranking_url(resubmit_form(client, response))


def test_the_ranking_link_has_the_stated_join_month(client):
    response = client.get(f"{JUNE_BILL_URL}&program=beta-gift&joined=2026-02")
    assert "current_since=2026-02" in find_ranking_url(response)


def test_a_joining_credit_prompts_for_the_join_date_and_sets_it_in_the_ranking_link(client):
    # (6 + 54 − 50 + 27) × 1.1 + 3
    response = client.get(f"{JUNE_BILL_URL}&program=beta-gift&charged=43,70", follow=True)
    assert (
        "1 Jun 2026" in get_prompt(response).text and get_prompt(response).yes_query["joined"] == "2026-06-01"
    )
    assert "current_since=2026-06" in find_ranking_url(response)
    assert extract_finding(follow_answer(client, response, is_yes=True)) == "right"


def test_a_capped_bill_shows_the_cap_saving(client):
    response = client.get("/bill/?from=1/11/2026&to=30/11/2026&day_kwh=300&program=beta-capped")
    assert "€16.50" in extract_text(response)
    assert response.context["cap_saving"] == "€16.50"  # 300 × (0.17 − 0.12) × 1.1


def test_parsed_values_are_shown_in_the_local_format(client):
    fields = extract_form_fields(client.post("/bill/?lang=el", {"text": BILL_TEXT}, follow=True))
    assert (fields["from"], fields["charged"], fields["day_rates_price1"]) == (
        ["16/06/2026"],
        ["97,00"],
        ["0,16"],
    )


def test_a_printed_amount_field_has_the_label_of_its_line(client):
    assert '<label for="printed_vat">VAT</label>' in client.get(BILL_PAGE).content.decode()


def test_a_kva_mismatch_prompts_and_either_answer_resolves_it(client):
    # 25 kVA instead of 8 add 17 × 30 × 0.05 = 25.50, and 28.05 with VAT, to 88.80.
    response = client.get(f"{JUNE_BILL_URL}&program=alfa-green&municipal=0&charged=116,85")
    assert extract_finding(response) == "depends"
    assert get_prompt(response).text == CAUSE_QUESTIONS[CauseCode.KVA] % {"figure": 25}
    assert extract_finding(follow_answer(client, response, is_yes=True)) == "right"
    assert get_prompt(response).no_query["kva"] == "8"
    assert extract_overcharge(follow_answer(client, response, is_yes=False)) == "28.05"


def test_a_lost_discount_shows_a_supplier_question_before_and_after_answering_no(client, add_program):
    add_program("alfa-prompt", factories.build_terms("0.2", "0.1", standing="6"))
    # (6 + 60 + 27) × 1.1 + 3, where 300 × 0.1 × 1.1 less was due.
    response = client.get(
        f"{JUNE_BILL_URL}&program=alfa-prompt&kva=8&municipal=0&charged=105,30", follow=True
    )
    assert extract_finding(response) == "depends"
    assert get_prompt(response).text == CAUSE_QUESTIONS[CauseCode.LATE]
    (question,) = response.context["evaluation"]["supplier_questions"]
    assert question in extract_text(response)
    denied_response = follow_answer(client, response, is_yes=False)
    assert extract_overcharge(denied_response) == "33.00" and question in extract_text(denied_response)
    assert extract_finding(resubmit_form(client, denied_response)) == "wrong"


def test_a_list_price_with_a_separate_discount_highlights_nothing(client):
    response = client.get(
        f"{JUNE_BILL_URL}&program=alfa-green&day_rate=0,32&printed_discount=48&charged={TOTAL}"
    )
    assert extract_finding(response) == "right" and "<mark" not in response.content.decode()


def test_a_wrong_line_is_shown_without_totals_if_municipal_charges_are_unknown(client):
    response = client.get(f"{JUNE_BILL_URL}&program=alfa-green&kva=8&printed_vat=6,30&charged=96,10")
    evaluation = response.context["evaluation"]
    assert list_euro_amounts(evaluation["headline"], *evaluation["evidence"]) == ["1.50", "6.30", "7.80"]
    assert "supplier_questions" not in evaluation  # it is an undercharge


def test_an_omitted_standing_charge_is_not_an_overcharge(client):
    response = client.get(f"{JUNE_BILL_URL}&day_rate=0,15&kva=8&municipal=0&charged={TOTAL}")
    assert extract_finding(response) == "unknown" and has_unknown(response, CauseCode.STANDING)


def test_a_zero_standing_charge_does_not_explain_a_difference(client):
    response = client.get(
        f"{JUNE_BILL_URL}&day_rate=0,15&standing_charge=0&kva=8&municipal=0&charged={TOTAL}"
    )
    assert extract_overcharge(response) == "6.60"


def test_an_estimated_bill_is_ranked_as_an_estimate_and_not_evaluated(client):
    url = f"{JUNE_BILL_URL}&program=alfa-green&charged=200&estimated=1"
    assert extract_finding(client.get(url)) == ""
    ranking = client.get(f"{url}&step=rank", follow=True)
    note = compare_as_page(ranking).notes.consumption
    assert note.code == NoteCode.USE_FROM_ESTIMATED_BILL and has_note(ranking, note)
    assert extract_form_fields(ranking)["bill_estimated"] == ["1"]


def test_a_supplier_without_a_program_is_passed_to_the_ranking(client):
    ranking = client.get(f"{JUNE_BILL_URL}&supplier=alfa&step=rank", follow=True)
    assert has_note(ranking, Note(NoteCode.CURRENT_ASSUMED, slug="alfa-green"))


@pytest.mark.parametrize(("night", "share"), [("", "30"), ("75", "25")])
def test_a_night_meter_sets_the_night_share_with_or_without_night_kwh(client, night, share):
    bill = {"from": "1/6/2026", "to": "30/6/2026", "all_kwh": 300, "night_kwh": night, "step": "rank"}
    params = client.get("/bill/", bill, follow=True).context["params"]
    assert (params["bill_kwh"], params["night_share"]) == ("300", share)


def test_the_ranking_gets_the_printed_standing_charge_and_discount(client):
    bill = (
        "/bill/?from=1/6/2026&to=15/6/2026&day_kwh=300&day_rate=0,20&printed_standing=3&printed_discount=-15"
    )
    fields = extract_form_fields(client.get(f"{bill}&step=rank", follow=True))
    # 0.20 − 15/300, and 3 € for 15 days.
    assert (fields["current_day_rate"], fields["current_standing_charge"]) == (["0.15"], ["6"])


def test_printed_rates_replace_a_program_without_prices(client):
    response = client.get(f"{BILL_PAGE}&program=gamma-unpriced&charged={TOTAL}", follow=True)
    assert response.context["is_user_defined"] and response.context["evaluation"]["is_price_unchecked"]
