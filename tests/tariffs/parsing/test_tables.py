import pytest

from tariffs.parsing.tables import decode_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1253"])
@pytest.mark.parametrize(
    "text",
    [
        "Ά",
        "name;kwh\nΔΕΗ;30\n",
        "name;kwh\n€;1034\n",
        "Μήνας;kWh\nΙαν-26;300\n",
        '<meta charset="windows-1253">Τιμή',
        pytest.param("a;1\r\n" * 5000 + "Ώρα;2", id="Greek only on the last line"),
    ],
)
def test_decode_text_accepts_each_documented_encoding(text, encoding):
    assert decode_text(text.encode(encoding)) == text


def test_decode_text_returns_none_for_bytes_invalid_in_every_encoding():
    assert decode_text("Ώρα;Σχόλιο\n1;μέτρηση".encode()[:-1]) is None
