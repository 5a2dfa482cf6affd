"""Test the API against its OpenAPI document with Schemathesis."""

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance


@pytest.fixture
def openapi_schema(db, settings):
    settings.API_REQUESTS_PER_MINUTE = 10**6
    # As in Django's test client: closing the connection would end the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("path", ["compare", "bill", "programs", "programs/{program}/estimate"])
@settings(max_examples=40)
@given(data=st.data(), mode=st.sampled_from(list(schemathesis.GenerationMode)))
def test_responses_conform_to_the_openapi_document(openapi_schema, path, data, mode):
    overrides = {"path_parameters": {"program": "beta-floating"}} if "{" in path else {}
    case = data.draw(openapi_schema[f"/api/v1/{path}"]["GET"].as_strategy(generation_mode=mode, **overrides))
    case.call_and_validate(
        headers={"Accept-Encoding": "identity"},
        checks=[not_a_server_error, status_code_conformance, response_schema_conformance],
    )
