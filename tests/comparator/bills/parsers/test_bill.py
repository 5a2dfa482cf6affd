import pytest
from django.core.exceptions import ValidationError

from comparator.bills.parsers.bill import parse_bill_text
from tariffs import catalogue
from tests.bills import BILL_FIELDS, BILL_TEXT, simulate_phone_ocr

OTHER_LAYOUT = """\
Βήτα Ενέργεια
Περίοδος χρέωσης: από 1.6.26 έως 30.6.26
Συμφωνημένη ισχύς: 12 kVA
Κατανάλωση ημέρας: 1.200 kWh
Κατανάλωση νύχτας: 300 kWh
Πάγιο 4,90 €
Χρέωση ενέργειας ημέρας 1.200 kWh x 0,15 €/kWh = 180,00 €
Χρέωση ενέργειας νύχτας 300 kWh x 0,10 €/kWh = 30,00 €
Πληρωτέο ποσό: 1.321,45 €
"""


@pytest.fixture
def parse_fields(db):
    return lambda text: parse_bill_text(text, catalogue.get_snapshot()).fields


@pytest.mark.parametrize(
    "transform",
    [str, simulate_phone_ocr, str.upper, lambda text: text.replace("\n", "\r\n\r\n").replace(" ", "\xa0")],
)
def test_the_main_layout_yields_every_field(parse_fields, transform):
    assert parse_fields(transform(BILL_TEXT)) == BILL_FIELDS


def test_another_layout_yields_the_fields_with_common_labels(parse_fields):
    assert parse_fields(OTHER_LAYOUT) == {
        "supplier": "beta",
        "from": "2026-06-01",
        "to": "2026-06-30",
        "kva": "12",
        "day_kwh": 1200,
        "night_kwh": 300,
        "day_rate": "0.15",
        "night_rate": "0.1",
        "standing_charge": "4.9",
        "printed_standing": "4.90",
        "printed_energy": "210.00",
        "charged": "1321.45",
    }


@pytest.mark.parametrize(
    ("printed", "misread", "omitted_field"),
    [
        ("15/07/2026", "16/07/2026", "to"),
        ("(150kWhx0,16000€/kWh)+", "(150kWhx0,18000€/kWh)+", "day_rates"),
        ("(8kVA", "(3kVA", "kva"),
        ("Πάγια Χρέωση 3", "Πάγια Χρέωση 8", "printed_standing"),
        ("ΧΩΡΙΟΥ 7", "ΧΩΡΙΟΥ 1", "municipal"),
        ("* 97 , 00", "* 91 , 00", "charged"),
        ("Κανονική 4 8", "Κανονική 4 3", "printed_energy"),
    ],
)
def test_a_value_that_the_bill_contradicts_is_omitted(parse_fields, printed, misread, omitted_field):
    fields = parse_fields(BILL_TEXT.replace(printed, misread))
    assert omitted_field not in fields
    assert fields.items() <= (BILL_FIELDS | {"printed_supply": "51.00", "sundries": "14.20"}).items()


def test_a_night_register_row_is_parsed_separately(parse_fields):
    night_rows = "Χρέωση Ενέργειας Μειωμένη 24 , 00\n(150kWhx0,16000€/kWh)"
    fields = parse_fields(
        BILL_TEXT.replace("4 8 , 00", "2 4 , 00").replace("+(150kWhx0,16000€/kWh)", f"\n{night_rows}")
    )
    assert fields == BILL_FIELDS | {
        "day_kwh": 150,
        "night_kwh": 150,
        "day_rates": "150x0.16",
        "night_rates": "150x0.16",
    }


def test_a_settlement_bill_yields_the_prepaid_amount(parse_fields):
    text = BILL_TEXT.replace("Έναντι Κατανάλωσης", "Έναντι Κατανάλωσης -40 , 00€").replace("97", "57")
    assert parse_fields(text) == BILL_FIELDS | {"prepaid": "40.00", "charged": "57.00"}


@pytest.mark.parametrize("night_indicator", ["Χρέωση Ενέργειας Μειωμένη 20,00", "Τιμολόγιο: Γ1Ν Οικιακό"])
def test_an_unsplit_total_with_a_night_meter_yields_all_kwh(parse_fields, night_indicator):
    assert parse_fields(f"Κατανάλωση 500 kWh\n{night_indicator}\nΠοσό πληρωμής 90,00") == {
        "all_kwh": 500,
        "charged": "90.00",
    }


def test_an_estimated_bill_sets_the_estimated_flag(parse_fields):
    text = BILL_TEXT.replace("Εκκαθαριστικός", "Έναντι") + "Ο εκκαθαριστικός έρχεται τον Οκτώβριο."
    assert parse_fields(text) == BILL_FIELDS | {"estimated": 1}


def test_a_program_name_with_a_line_end_hyphen_is_matched(parse_fields, add_program):
    add_program("alfa-home", bill_name="my-Home")
    assert parse_fields(BILL_TEXT.replace("Πράσινο Οικιακό", "my\ufffeHome"))["program"] == "alfa-home"


def test_a_separate_market_cost_is_added_to_the_rate(parse_fields):
    rows = "Χρέωση Ενέργειας 400 kWh x 0,0825 €/kWh 33,00\nΔιακύμανση Κόστους Αγοράς 29,80\nΕγγύηση 50,00"
    fields = parse_fields(f"{rows}\nΕργασίες ΔΕΔΔΗΕ 12,00\nΧρεώσεις Δήμου 9,10\nΤέλος υπέρ ΕΡΤ 2,96")
    assert fields == {
        "day_kwh": 400,
        "day_rate": "0.157",  # 0.0825 + 29.80 ÷ 400
        "printed_energy": "62.80",
        "balance": "62.00",
        "municipal": "9.10",
        "printed_broadcaster": "2.96",
    }


def test_separate_sundries_and_fees_are_summed(parse_fields):
    text = "Κατανάλωση 300 kWh\nΔιάφορες Χρεώσεις/Πιστώσεις 1,20\nΧρεώσεις Δήμου & ΕΡΤ 14,00"
    assert parse_fields(text) == {"day_kwh": 300, "sundries": "15.20"}


def test_ocr_fields_are_flagged_unless_a_sum_confirms_them(db):
    parsed_bill = parse_bill_text(BILL_TEXT, catalogue.get_snapshot(), is_from_ocr=True)
    assert parsed_bill.to_check == ["program", "from", "to", "day_kwh", "day_rates", "kva"]


def test_a_preceding_column_is_not_merged_into_an_amount(parse_fields):
    assert "printed_standing" not in parse_fields(OTHER_LAYOUT.replace("Πάγιο 4,90", "Πάγιο 30 4,90"))


def test_a_discount_letter_sets_the_payment_fields(parse_fields):
    fields = parse_fields(BILL_TEXT.replace("(150kWh", "(Γ: 150kWh"))
    assert (fields["ebill"], fields["late"], fields["day_rates"]) == (1, 1, "150x0.16;150x0.16")


def test_a_subsidy_is_parsed_as_positive(parse_fields):
    assert parse_fields(OTHER_LAYOUT + "Επιδότηση Κράτους - 2 , 79")["subsidy"] == "2.79"


def test_the_tax_number_takes_precedence_over_a_supplier_name(parse_fields, add_records):
    add_records("supplier", {"slug": "gamma", "name": "Γάμμα", "tax_number": "123456783"})
    assert parse_fields(BILL_TEXT)["supplier"] == "gamma"


def test_a_program_is_matched_by_its_bill_name(parse_fields, add_program):
    add_program("alfa-shop", bill_name="Κ2, Κ2Ν", customer="business")
    fields = parse_fields(BILL_TEXT.replace("Πράσινο Οικιακό", "K2N Επαγγελματικό"))
    assert (fields["program"], fields["customer"]) == ("alfa-shop", "business")


def test_a_name_shared_by_several_editions_matches_no_program(parse_fields, add_program):
    add_program("alfa-fixed-2")
    fields = parse_fields(BILL_TEXT.replace("Πράσινο Οικιακό", "Alfa Fixed"))
    assert ("program" in fields, fields["standing_charge"]) == (False, "3")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Λογαριασμός Φυσικού Αερίου\nΚατανάλωση 1.400 kWh", "gas"),
        ("ΔΕΥΑΛ\nΛογαριασμός ύδρευσης\nΠοσό πληρωμής 40,00", "water"),
        (BILL_TEXT + BILL_TEXT.replace("/2026", "/2025").replace("97", "98"), "several"),
        ("Αγαπητέ πελάτη, καλές γιορτές.", "not_a_bill"),
        (BILL_TEXT * 100, "too_long"),
    ],
    ids=["gas", "water", "two bills", "not a bill", "too long"],
)
def test_an_unsupported_document_is_rejected_with_its_code(parse_fields, text, code):
    with pytest.raises(ValidationError) as error:
        parse_fields(text)
    assert error.value.code == code


def test_an_electricity_bill_may_mention_gas(parse_fields):
    assert parse_fields(BILL_TEXT + "Μείγμα: κατανάλωση φυσικού αερίου 40%") == BILL_FIELDS
