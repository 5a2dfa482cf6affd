"""`send_alerts` as real processes, on both databases."""

import subprocess
from collections import Counter

import pytest

from tests import mail
from tests.processes import (
    COMPARATOR,
    build_environment,
    build_multi_command_arguments,
    run_command,
    write_test_catalogue,
)

COUNT = 30
# Each has typed prices that end in five days, whenever the test runs.
ADD_WATCHES = f"""
from datetime import timedelta
from django.utils import timezone
from comparator.models import Subscription

today = timezone.localdate()
answers = {{"current_day_rate": "0.2", "current_supplier": "alfa", "current_until": str(today + timedelta(5))}}
for n in range({COUNT}):
    Subscription.objects.create(
        email=f"{{n}}@example.com", language="el", parameters=answers,
        confirmed=True, signed_up_on=today, checked_on=today
    )
"""


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_kill_and_then_two_runs_at_once_repeat_only_the_mail_in_flight(database, tmp_path, request):
    with mail.run_smtp_server() as mailbox:
        env = build_environment(
            tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{mailbox.port}", DEFAULT_FROM_EMAIL=mail.SENDER
        )
        if database == "postgresql":
            env["DATABASE_URL"] = request.getfixturevalue("cluster").create_database()
        commands = (
            ["migrate"],
            ["import_catalogue", write_test_catalogue(tmp_path)],
            ["shell", "-c", ADD_WATCHES],
        )
        run_command(env, *build_multi_command_arguments(*commands))

        def start_sender():
            return subprocess.Popen([*COMPARATOR, "send_alerts"], env=env, stdout=subprocess.DEVNULL)

        killed = start_sender()
        mailbox.on_receipt = lambda: len(mailbox.received) == COUNT // 2 and killed.kill()
        assert killed.wait() < 0
        assert [process.wait() for process in (start_sender(), start_sender())] == [0, 0]

    received = Counter(item.to for item in mailbox.pop_emails())
    assert sorted(received.values()) == [1] * (COUNT - 1) + [2]
