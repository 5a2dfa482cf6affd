import html
import re

from django.utils.html import strip_tags

from tariffs.changes.diff import plan_changes
from tariffs.validation.anomalies import find_planned_anomalies


def find_program_anomalies(*programs):
    return find_planned_anomalies(plan_changes(("program", record) for record in programs))


def extract_figures(message):
    """Return the numbers and dates in an anomaly's `message`, after its title and field label."""
    return re.findall(r"\d+(?:[,./]\d+)*", message.rpartition(": ")[2])


def list_program_figures(*programs):
    """Return the figures of each anomaly that writing `programs` would cause."""
    return [extract_figures(anomaly.message) for anomaly in find_program_anomalies(*programs)]


def list_page_figures(page):
    """Return the figures of each anomaly that `page` asks staff to acknowledge."""
    labels = re.findall(r'name="confirmed"[^>]*>(.*?)</label>', page.content.decode(), re.DOTALL)
    return [extract_figures(" ".join(html.unescape(strip_tags(label)).split())) for label in labels]
