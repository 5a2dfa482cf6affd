import io

from django.core.management import call_command


def run_command_on_file(command, tmp_path, content, *arguments):
    path, stdout = tmp_path / "file", io.StringIO()
    path.write_text(content, encoding="utf-8")
    call_command(command, *arguments, path, stdout=stdout)
    return stdout.getvalue()
