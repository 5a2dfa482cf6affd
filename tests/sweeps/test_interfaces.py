"""The page, the API, the commands and the alerts, on every household program in the seed data."""

from tests.comparator.interfaces import assert_interfaces_agree


def test_all_interfaces_agree_on_every_household_program(client, tmp_path):
    recommendations = assert_interfaces_agree(client, tmp_path)
    print(f"\nAll interfaces agree on {len(recommendations)} household programs.")
    assert len(recommendations) > 70
