"""The site as it is served, with more routes for measuring it."""

from comparator.settings import *  # noqa: F403

ROOT_URLCONF = "tests.benchmarks.urls"
