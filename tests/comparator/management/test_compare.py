import io
import json
import re

import pytest
from django.core.management import CommandError, call_command


def run_compare(*arguments):
    output = io.StringIO()
    call_command("compare", *arguments, stdout=output)
    return output.getvalue()


def test_json_output_equals_api_response(api):
    output = run_compare("--catalogue=market", "--night-share=30", "--lang=en", "--json")
    assert json.loads(output) == api("compare", catalogue="market", night_share=30)


def test_table_lists_rank_total_and_slug(db):
    assert re.search(r"1 +871\.40 .*alfa-fixed", run_compare("--kwh=3600"))


def test_invalid_option_exits_with_api_error(api):
    (message,) = api("compare", 400, kwh="3.5")["errors"]["kwh"]
    with pytest.raises(CommandError) as error:
        run_compare("--kwh=3.5", "--lang=en")
    assert (error.value.returncode, str(error.value)) == (2, f"kwh: {message}")


def test_table_includes_notes(db):
    assert "may not be able to join this program again" in run_compare("--current=gamma-closed", "--lang=en")
