import gettext
from pathlib import Path

from babel.messages.pofile import read_po

MESSAGES_DIRECTORY = Path(__file__).parents[2] / "comparator/locale/el/LC_MESSAGES"


def test_every_message_is_translated_and_compiled():
    with (
        (MESSAGES_DIRECTORY / "django.po").open("rb") as source,
        (MESSAGES_DIRECTORY / "django.mo").open("rb") as compiled,
    ):
        messages = [message for message in read_po(source) if message.id]
        greek = gettext.GNUTranslations(compiled)
    assert messages
    for message in messages:
        assert not message.fuzzy, message.id
        if message.pluralizable:
            assert (greek.ngettext(*message.id, 1), greek.ngettext(*message.id, 2)) == message.string
        else:
            assert greek.gettext(message.id) == message.string
