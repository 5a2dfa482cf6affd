from argparse import ArgumentParser
from typing import Any

from tariffs.changes.seed_data import is_seed_data_loaded, load_seed_files
from tariffs.management import base
from tariffs.validation.anomalies import find_written_anomalies, get_published_snapshot

MAX_CONFLICT_LINES = 10


class Command(base.CatalogueCommand):
    help = "Loads the seed data, preserving the edits and deletions that staff made."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--if-new", action="store_true", help="do nothing if these files have been loaded"
        )

    def handle(self, if_new: bool, **options: Any) -> None:
        if if_new and is_seed_data_loaded():
            self.stdout.write("Catalogue: the shipped data are already loaded.")
            return
        snapshot = get_published_snapshot()
        added, updated, kept, conflicts = load_seed_files()
        if snapshot:  # the first load has no published catalogue to compare with
            self.print_anomalies(find_written_anomalies(added + updated, snapshot, is_seed_data=True))
        for title in conflicts[:MAX_CONFLICT_LINES]:
            self.stdout.write(f"Look at this, where staff's version stands and ours differs: {title}")
        if remaining := conflicts[MAX_CONFLICT_LINES:]:
            self.stdout.write(f"And at these {len(remaining)}: {'; '.join(remaining)}")
        self.stdout.write(f"Catalogue: {len(added)} added, {len(updated)} updated, {len(kept)} kept.")
