"""Sweeps measure a check or a reader on hundreds of cases, on the shipped data. `make sweeps` prints their figures."""

from tests.tariffs.data.conftest import seed_catalogue, use_seed_catalogue  # noqa: F401
