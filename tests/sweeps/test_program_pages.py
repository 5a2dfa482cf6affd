"""The page of every program in the seed data."""

import re
from decimal import Decimal

from tariffs.models import Program
from tests.tariffs.data.test_listed_prices import entries  # noqa: F401


def test_every_listed_price_is_in_its_programs_terms(client, entries):  # noqa: F811
    priced = {slug: entry for slug, entry in entries.items() if entry.price[:1].isdecimal()}
    assert len(priced) > 300
    for slug, entry in priced.items():
        terms = client.get(entry.url).text.partition('class="rates"')[2].partition("</section>")[0]
        assert Decimal(entry.price) in map(Decimal, re.findall(r"(\d\.\d+) €/kWh", terms)), slug


def test_every_program_on_sale_has_a_page(client):
    for slug in Program.objects.on_sale().values_list("slug", flat=True):
        assert client.get(f"/programs/{slug}/").status_code == 200, slug
