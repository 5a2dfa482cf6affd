import pytest


@pytest.mark.parametrize(("accepted", "language"), [("en-GB", "en"), ("el", "el"), ("de", "el"), ("", "el")])
def test_the_language_is_the_browsers(client, accepted, language):
    assert client.get("/", headers={"Accept-Language": accepted})["Content-Language"] == language
