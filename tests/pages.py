"""Helpers that extract text, links and form fields from a response, and submit forms as a browser does."""

import re
from html import unescape
from html.parser import HTMLParser
from urllib.parse import urljoin

from django.test import Client
from django.utils.html import strip_tags

PASSWORD = "a long password for tests"
HTMX_HEADERS = {"HX-Request": "true"}
BILL_PAGE = "/bill/?from=1/6/2026&to=30/6/2026&day_kwh=300&standing_charge=6&day_rate=0,15"
PUBLIC_PAGES = [
    "/",
    "/programs/beta-capped/",
    "/programs/alfa-fixed/report/",
    "/side-by-side/",
    "/what-if/",
    BILL_PAGE,
    "/meter/",
    "/moving-use/",
    "/supplies/",
    "/method/",
    "/glossary/",
    "/privacy/",
    "/watch/",
    "/watch/link/",
    "/prices/",
    "/prices/2026-10/",
    "/suppliers/",
    "/suppliers/alfa/",
    "/programs/",
]


def create_logged_in_client(user):
    client = Client(headers={"Accept-Language": "en"})
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def find_link(response, text):
    """Return the URL, without its fragment, of the first link whose text contains `text`."""
    for href, content in re.findall(
        r'<a\s[^>]*?href="([^"]*)"[^>]*>(.*?)</a>', response.content.decode(), re.DOTALL
    ):
        if text in " ".join(unescape(strip_tags(content)).split()):
            return urljoin(response.wsgi_request.path, unescape(href)).partition("#")[0]
    raise AssertionError(f"No link contains the text {text!r}.")


def extract_text(response):
    return " ".join(unescape(strip_tags(response.content.decode())).split())


def list_ranked_slugs(response):
    return re.findall(r'name="pick"\s+value="([^"]+)"', response.content.decode())


class FormFieldParser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.select_name, self.textarea_name = {}, None, None

    def handle_starttag(self, tag, pairs):
        attrs = dict(pairs)
        name, input_type = attrs.get("name"), attrs.get("type")
        if tag == "select":
            self.select_name = name
            self.default_option = None if "multiple" in attrs else []
        elif tag == "option":
            if "selected" in attrs:
                self.values.setdefault(self.select_name, []).append(attrs["value"])
            elif self.default_option == []:
                self.default_option = [attrs["value"]]
        elif tag == "textarea":
            self.textarea_name, self.values[name] = name, [""]
        elif tag == "input" and name and input_type not in ("submit", "file"):
            if input_type not in ("checkbox", "radio"):
                self.values.setdefault(name, []).append(attrs.get("value", ""))
            elif "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on"))

    def handle_data(self, data):
        if self.textarea_name:
            self.values[self.textarea_name][0] += data.removeprefix("\n")

    def handle_endtag(self, tag):
        self.textarea_name = None
        if tag == "select" and self.default_option:  # a browser submits the first if none is selected
            self.values.setdefault(self.select_name, self.default_option)


def extract_form_fields(response):
    parser = FormFieldParser()
    parser.feed(re.sub(r'<form\s+id="picked".*?</form>', "", response.content.decode(), flags=re.DOTALL))
    return {name: values for name, values in parser.values.items() if name and "__prefix__" not in name}


def submit_form(client, page, **changes):
    """Post the form of `page` with `changes`. The keyword `tiers_0_price` sets the field `tiers-0-price`."""
    overrides = {
        re.sub(r"_(\d+)_|_(?=[A-Z]+_FORMS)", lambda match: f"-{match[1]}-" if match[1] else "-", name): value
        for name, value in changes.items()
    }
    return client.post(page.wsgi_request.get_full_path(), extract_form_fields(page) | overrides)
