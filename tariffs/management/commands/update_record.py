import logging
import os
import signal
import sys
import time
from argparse import ArgumentParser
from threading import Thread
from typing import Any

from django.db import Error, connection

from tariffs import catalogue
from tariffs.backtesting.storage import update_stored_backtest
from tariffs.management import base

POLL_INTERVAL_SECONDS = 5
RETRY_DELAY_SECONDS = 300

logger = logging.getLogger(__name__)


class Command(base.CatalogueCommand):
    help = "Updates the stored backtest for /method/, if the catalogue has changed. `serve` runs this itself."
    requires_system_checks = []  # the checks import the whole site

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--watch", action="store_true", help="update after each change, until standard input closes"
        )

    def handle(self, watch: bool, **options: Any) -> None:
        if watch:
            os.nice(5)  # lower the priority below that of the web workers
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C on `serve` prints no traceback
            Thread(target=run_update_loop, daemon=True).start()
            sys.stdin.read()
        elif update_stored_backtest(catalogue.get_snapshot()):
            self.stdout.write("The record has been worked out.")
        else:
            self.stdout.write("The record is up to date.")


def run_update_loop() -> None:
    while True:
        time.sleep(try_update_backtest())


def try_update_backtest() -> int:
    """Update the stored backtest, and return the seconds to wait before the next attempt."""
    try:
        update_stored_backtest(catalogue.get_snapshot())
    except Error:
        pass  # the database is unavailable, which the web workers already log
    except Exception:
        logger.exception("Cannot update the stored backtest")
        return RETRY_DELAY_SECONDS
    finally:
        connection.close()
    return POLL_INTERVAL_SECONDS
