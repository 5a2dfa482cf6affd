"""Links for templates, including a supplier's phone and web pages."""

import re
from typing import NamedTuple

from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.program import Supplier

REGULATOR_LIST_URL = "https://energycost.gr/"


class Link(NamedTuple):
    url: str
    text: str


class SupplierContacts(NamedTuple):
    """A supplier's contact details. An unknown one is an empty string."""

    phone: str
    phone_link: str
    site: str
    household_page: str
    business_page: str

    def select_url(self, customer: str) -> str:
        """Return the best URL for the type `customer`, falling back to the regulator's list.

        The home page has priority, because the household and business pages often describe only one program.
        """
        customer_page = self.business_page if customer == CustomerType.BUSINESS else self.household_page
        return self.site or customer_page or self.household_page or self.business_page or REGULATOR_LIST_URL


def build_supplier_contacts(supplier: Supplier) -> SupplierContacts:
    first_number = re.search(r"\+?\d[\d ()-]*", supplier.phone)
    return SupplierContacts(
        phone=supplier.phone,
        phone_link="tel:" + re.sub(r"[ ()-]", "", first_number[0]) if first_number else "",
        site=sanitize_web_url(supplier.site),
        household_page=sanitize_web_url(supplier.household_page),
        business_page=sanitize_web_url(supplier.business_page),
    )


def sanitize_web_url(url: str) -> str:
    """Return `url` if its scheme is HTTP(S), else "". This covers values that bypassed the admin's validation."""
    return url if url.lower().startswith(("http://", "https://")) else ""
