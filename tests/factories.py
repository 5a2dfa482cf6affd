"""Record factories, and the test catalogue. Every name is fictional and every value is round, for easy arithmetic.

Today is 25 December 2026, so a ranking prices the 365 days of 2027. A household with 8 kVA that uses 3,600 kWh
(300 in each month) pays these charges under every program:

    regulated    3,600 × 0.04 + 365 × 0.40    290.00
    excise       3,600 × 0.01                  36.00
    VAT on both  10%                           32.60
    broadcaster  365 × 0.10                    36.50

Its annual total is 395.10 + 1.1 × the supply charges, which a comment gives for each program below.

A test that needs another program adds it with the `add_program` fixture.
"""

from datetime import date

from tariffs.pricing.domain.periods import Period

TODAY = date(2026, 12, 25)
HOUSEHOLD = {"kwh": 3600}
APRIL = {"from": "2027-04-01", "to": "2027-04-30"}  # 30 days, so a monthly charge is paid exactly once

SOURCE = {"status": "published", "source": "Made up"}
MONTHS = [f"{year}-{month:02}-01" for year in range(2020, 2027) for month in range(1, 13)][:-1]  # to November
LAST_TWELVE_MONTHS = MONTHS[-12:]


def build_month_period(year, month):
    """Build a month as the cleaned values of `current_since` and `current_until` represent it."""
    return Period.from_month(date(year, month, 1))


def build_day_period(iso_date):
    return Period.from_inclusive(date.fromisoformat(iso_date), date.fromisoformat(iso_date))


def build_terms(price="0.2", discounted_price=None, standing="3", **fields):
    """Build terms with one price for every kWh, unless `tiers` is given. 3 € a month is 36.50 € a year."""
    return {
        "state": "published",
        "valid_from": "2024-01-01",
        "tiers": [{"price": price, "discounted_price": discounted_price}],
        "standing_charges": [{"price": standing}],
    } | fields


def build_program(slug, *dated_terms, **fields):
    """Build a fixed household program on sale, with `fields` overridden. docs/data.md lists the fields.

    The prefix of `slug` selects the supplier, or else "gamma": `build_program("beta-cheap", build_terms("0.05"))`.
    """
    prefix = slug.partition("-")[0]
    return {
        "slug": slug,
        "name": slug.replace("-", " ").title(),
        "catalogue": "market",
        "supplier": prefix if prefix in SUPPLIERS else "gamma",
        "state": "published",
        "colour": "blue",
        "customer": "household",
        "guarantee_months": 24 if fields.get("colour", "blue") == "blue" else None,
        "last_seen_on_sale": "2026-11-20",
        "source": "Made up",
        "terms": list(dated_terms) or [build_terms()],
    } | fields


def build_formula_tiers(margin):
    """Build the tiers of the price ΜΤΑ + `margin`. ΜΤΑ is 0.12 €/kWh in every month."""
    return [{"kind": "formula", "index": "mta", "multiplier": "1", "price": margin}]


def build_announced_prices(price, months=LAST_TWELVE_MONTHS):
    return [{"state": "published", "month": month, "price": price} for month in months]


def build_exit_fee(amount, from_month, to_month):
    return {"amount": amount, "from_month": from_month, "to_month": to_month}


SUPPLIERS = {"alfa": "Άλφα", "beta": "Βήτα", "gamma": "Γάμμα"}
ANNOUNCED_TIERS = [{"kind": "announced"}]
HOURLY_TIERS = [{"kind": "formula", "index": "tea_hourly", "multiplier": "1", "price": "0.01"}]
UNCHECKED_FLAGS = [{"code": "note", "digest": "made up", "month": "2026-11-01"}]
FALLING_EXIT_FEES = [build_exit_fee("120", 1, 6), build_exit_fee("60", 7, 11)]

# The programs for which the household above is eligible, sorted by total.
RANKED_PROGRAMS = [
    # 73 + 3,600 × 0.10 = 433, and 871.40 in total. A month paid late costs 0.20 €/kWh.
    build_program(
        "alfa-fixed", build_terms("0.2", "0.1", "6", exit_fees=FALLING_EXIT_FEES), commitment_months=12
    ),
    # 36.50 + 3,600 × 0.15 = 576.50, and 1,029.25 in total.
    build_program("beta-floating", build_terms(tiers=build_formula_tiers("0.03")), colour="yellow"),
    # 36.50 + 3,600 × 0.16 = 612.50, and 1,068.85 in total. December's price is not announced yet.
    build_program(
        "alfa-green",
        build_terms(tiers=ANNOUNCED_TIERS),
        name="Πράσινο",
        name_en="Alfa Green",
        colour="green",
        announced=build_announced_prices("0.16"),
    ),
    # 36.50 + 300 × 0.12 + 3,300 × 0.17 = 633.50, and 1,091.95 in total.
    build_program(
        "beta-capped",
        build_terms(
            tiers=build_formula_tiers("0.05"),
            caps=[{"price": "0.12", "valid_from": "2026-11-01", "valid_until": "2027-02-01"}],
        ),
        colour="yellow",
    ),
    # 73 + 3,600 × 0.18 − 50 = 671, and 1,133.20 in total. Its exit fee is unknown.
    build_program(
        "beta-gift",
        build_terms("0.18", standing="6", credits=[{"amount": "50", "from_month": 1, "to_month": 1}]),
        commitment_months=12,
    ),
    # 3 + 100 × 0.10 + 200 × 0.25 = 63 in a month of 30 days. Its exit fee is zero.
    build_program(
        "beta-tiered",
        build_terms(
            tiers=[{"to_kwh": 100, "price": "0.1"}, {"from_kwh": 100, "price": "0.25"}],
            exit_fees=[build_exit_fee("0", 1, 12)],
        ),
        commitment_months=12,
    ),
]

EXCLUDED_PROGRAMS = [
    build_program(
        "alfa-night",
        build_terms(tiers=[{"price": "0.15"}, {"register": "night", "price": "0.05"}]),
        meter="night",
    ),
    build_program("gamma-student", build_terms("0.08"), requires=["student"]),  # 36.50 + 288 = 324.50
    build_program("gamma-debit", build_terms("0.1"), needs_direct_debit=True),  # 36.50 + 360 = 396.50
    build_program(
        "gamma-closed",  # 36.50 + 720 = 756.50. Its exit fee is unknown.
        build_terms("0.2", valid_from="2026-07-01"),
        availability="closed",
        on_sale_until="2026-11-01",
        commitment_months=24,
    ),
    build_program(
        "gamma-unpriced",
        build_terms(tiers=ANNOUNCED_TIERS),
        colour="yellow",
        flags=UNCHECKED_FLAGS,
    ),
]

BUSINESS_PROGRAMS = [
    build_program("beta-business", build_terms("0.12"), customer="business"),
    build_program(
        "alfa-business",
        build_terms("0.18", exit_fees=FALLING_EXIT_FEES),
        customer="business",
        commitment_months=12,
        guarantee_months=12,
        successor="alfa-business-basic",
    ),
    build_program(
        "alfa-business-basic",
        build_terms(tiers=build_formula_tiers("0.08")),
        customer="business",
        colour="yellow",
    ),
    build_program("gamma-farm", build_terms("0.1"), customer="business", requires=["farm"]),
]

# The second catalogue, whose default start is December 2024.
SHEET_PROGRAMS = [build_program("gamma-old", build_terms("0.1"), catalogue="sheets", old_offer=True)]


def build_regulated_charge(charge, rate, unit):
    per_kwh = {"register": "all"} if unit == "eur_per_kwh" else {}
    return SOURCE | {"charge": charge, "rate": rate, "unit": unit, "valid_from": "2024-01-01"} | per_kwh


def build_wholesale_prices(index, eur_per_mwh, months):
    return [SOURCE | {"index": index, "month": month, "eur_per_mwh": eur_per_mwh} for month in months]


def build_named_record(slug, name, name_en, **fields):
    return {"slug": slug, "name": name, "name_en": name_en} | fields


CATALOGUE = {
    "assumptions": [
        {
            "median_months": 60,
            "decay": "0.85",
            "low_factor": "0.7",
            "high_factor": "1.5",
            "mta_slope": "1",
            "mta_intercept": "20",
            "uplifts": "20",
            "losses_factor": "1.1",
            "spread_multiplier": "1.25",
            "spread_floor": "0.02",
            "spread_months": 12,
            "estimate_miss": "15",
            "fit_tolerance": "0.0005",
            "discount_drift": "0.005",
            "drift_months": 4,
            "thin_months": 6,
            "confirm_after_days": 14,
            "social_limit": 1400,
            "property_levy": "0.0005",
        }
    ],
    # ΤΕΑ is constant, so its forecast is 100 too: 70 when low, and 150 when high. ΜΤΑ is 20 more.
    "wholesale_price": build_wholesale_prices("tea", "100", MONTHS)
    + build_wholesale_prices("mta", "120", LAST_TWELVE_MONTHS),
    "regulated_charge": [
        build_regulated_charge("transmission", "0.01", "eur_per_kwh"),
        build_regulated_charge("distribution", "0.01", "eur_per_kwh"),
        build_regulated_charge("distribution", "18.25", "eur_per_kva_year"),  # 0.05 € a day for each kVA
        build_regulated_charge("public_service", "0.01", "eur_per_kwh"),
        build_regulated_charge("renewables", "0.01", "eur_per_kwh"),
        build_regulated_charge("excise", "0.01", "eur_per_kwh"),
        build_regulated_charge("special_levy", "0", "fraction"),
        build_regulated_charge("vat", "0.1", "fraction"),
        build_regulated_charge("reduced_vat", "0.05", "fraction")
        | {"status": "estimate", "valid_from": "2026-01-01"},
        build_regulated_charge("broadcaster", "36.5", "eur_per_year"),
    ],
    "social_tariff": [
        SOURCE
        | {
            "social_class": name,
            "discount": discount,
            "waives_network": name == "A",
            "valid_from": "2024-01-01",
        }
        for name, discount in (("A", "0.06"), ("B", "0.04"), ("C", "0.08"))
    ],
    "month_weight": [
        SOURCE | {"customer": customer, "month": month, "weight": "0.1"}
        for customer in ("household", "business")
        for month in range(1, 13)
    ],
    # 1,200 kWh a year, of which April to September make three quarters.
    "solar_yield": [
        SOURCE | {"month": month, "kwh_per_kwp": "150" if 4 <= month <= 9 else "50"} for month in range(1, 13)
    ],
    "typical_customer": [
        build_named_record(
            "average-home",
            "Μέσο σπίτι",
            "An average household",
            customer="household",
            kwh=3600,
            kva=8,
            source="Made up",
        ),
        build_named_record(
            "shop", "Κατάστημα", "A shop", customer="business", kwh=12000, kva=25, source="Made up"
        ),
    ],
    "catalogue": [
        build_named_record("market", "Αγορά", "The market", is_default=True),
        build_named_record("sheets", "Τιμοκατάλογοι", "Old sheets", default_start="2024-12-01"),
    ],
    "supplier": [build_named_record(slug, name, slug.title()) for slug, name in SUPPLIERS.items()],
    "condition": [
        build_named_record("student", "Σπουδάζω", "I am a student", customer="household", keywords="student"),
        build_named_record(
            "farm", "Η παροχή είναι αγροτική", "The supply is for a farm", customer="business"
        ),
    ],
    "program": RANKED_PROGRAMS + EXCLUDED_PROGRAMS + BUSINESS_PROGRAMS + SHEET_PROGRAMS,
}


def list_catalogue_records():
    return [(record_type, record) for record_type, records in CATALOGUE.items() for record in records]


def add_intraday_prices(add_records):
    """Add hourly prices of 50 €/MWh until noon and 150 after, with reduced hours from 02:00 to 06:00."""
    ratios = [
        SOURCE | {"month": f"2026-{month:02}-01", "hour": hour, "ratio": "0.5" if hour < 12 else "1.5"}
        for month in range(1, 13)
        for hour in range(24)
    ]
    add_records("hour_ratio", *ratios)
    season = {"valid_from": "2024-01-01", "season_from": 1, "season_to": 12}
    add_records("reduced_hours", SOURCE | season | {"from_hour": 2, "until_hour": 6})
