"""Extracts parts of the ranking page from a response."""

import re
from html import unescape
from urllib.parse import urljoin

from django.http import QueryDict
from django.utils.html import strip_tags


def _search_html(html, pattern):
    match = re.search(pattern, html, re.DOTALL)
    return match[0] if match else ""


def _convert_to_text(html):
    return " ".join(unescape(strip_tags(html)).split())


def find_href(response, pattern):
    """Return the first link target that matches the regular expression `pattern`, resolved and without its fragment."""
    hrefs = map(unescape, re.findall(r'<a\s[^>]*?href="([^"]*)"', response.text))
    href = next(href for href in hrefs if re.search(pattern, href))
    return urljoin(response.wsgi_request.path, href).partition("#")[0]


def get_card(response, slug):
    """Return the template context of the result card for `slug`."""
    cards = response.context["top_cards"] + response.context["other_cards"]
    return next(card for card in cards if card["slug"] == slug)


def get_recommendation_text(response):
    """Return the recommendation panel's text, including its collapsed section but not that section's title."""
    panel = _search_html(response.text, r'<section id="verdict".*?</section>')
    return _convert_to_text(re.sub(r"<summary>.*?</summary>", "", panel))


def get_card_text(response, slug):
    pattern = rf'<li class="result"(?:(?!</li>).)*?value="{slug}".*?</li>'
    return _convert_to_text(_search_html(response.text, pattern))


def list_card_totals(response):
    return re.findall(r'class="cost">\s*<strong>([^<]+)', response.text)


def get_canonical_query(response):
    """Return the query that ranking.js writes to the browser's URL."""
    return QueryDict(unescape(re.search(r'data-link="\?([^"]*)"', response.text)[1]))


def list_follow_ups(response):
    return re.search(r'data-asks="([^"]*)"', response.text)[1].split()


def get_select_options(response, name):
    """Return the labels of the select `name` by value, in display order."""
    select = re.search(rf'<select\s+name="{name}".*?</select>', response.text, re.DOTALL)[0]
    return {
        value: unescape(label)
        for value, label in re.findall(r'value="([^"]*)"[^>]*>([^<]*)</option>', select)
    }
