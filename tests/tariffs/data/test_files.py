from tariffs.changes.seed_data import SEED_DATA_DIR, load_seed_records, read_seed_records
from tariffs.changes.serialization import format_catalogue_file, read_catalogue_file
from tariffs.models import CatalogueVersion, Flag, NotePattern


def test_seed_files_are_in_canonical_export_format():
    for path in SEED_DATA_DIR.glob("*.json"):
        assert format_catalogue_file(read_catalogue_file(path)) == path.read_text(encoding="utf-8")


def test_loading_seed_data_is_idempotent():
    token = CatalogueVersion.objects.get().token
    assert load_seed_records(read_seed_records()) == ([], [], [], [])
    assert CatalogueVersion.objects.get().token == token


def test_seed_data_has_no_open_note_review_and_quotes_no_note():
    flags = Flag.objects.filter(code__in=Flag.NOTE_REVIEWS)
    assert set(flags.values_list("resolved", "detail")) == {(True, "")}
    assert set(NotePattern.objects.values_list("example", flat=True)) == {""}
