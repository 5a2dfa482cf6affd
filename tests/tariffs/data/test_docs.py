import json
import re
from pathlib import Path


def contains_subset(actual, expected):
    if isinstance(expected, dict):
        return all(contains_subset(actual[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(actual) >= len(expected) and all(map(contains_subset, actual, expected, strict=False))
    return actual == expected


def test_api_examples_in_the_docs_match_the_responses(client):
    docs = (Path(__file__).parents[3] / "docs/api.md").read_text(encoding="utf-8")
    examples = re.findall(r"curl '[^']*?(/api/[^']*)'\n```\n+```json\n(.*?)```", docs, re.DOTALL)
    assert len(examples) == docs.count("curl ") > 3
    for url, expected in examples:
        assert contains_subset(client.get(url).json(), json.loads(expected)), url
