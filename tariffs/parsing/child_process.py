"""Runs a file parser in a child process with limits on CPU time and memory.

A small workbook or PDF can make its library allocate gigabytes or crash, and the child isolates the worker from
that. To start quickly it loads only Django's translations, so the parser must not import the models. It receives
neither the project's settings nor the environment variables that hold secrets.
"""

import os
import pickle
import resource
import subprocess
import sys
import traceback
from collections.abc import Callable
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import translation

MAX_MEMORY_BYTES = 512 * 2**20  # a 10-bit HEIC of 48 megapixels needs about 450 MB
# The limit is on CPU time, so that it does not depend on the machine's load. It grows with the file size.
BASE_CPU_SECONDS = 8
CPU_SECONDS_PER_MEGABYTE = 8
MAX_CPU_SECONDS = 45
WALL_CLOCK_FACTOR = 6  # a blocked child uses no CPU time, so it also has a wall-clock timeout

# The only variables that the child inherits: the search paths for Tesseract, its language data and shared libraries.
INHERITED_VARIABLES = ("PATH", "TESSDATA_PREFIX", "LD_LIBRARY_PATH")
# MAX_MEMORY_BYTES limits the address space, so memory that is reserved and unused counts too.
MEMORY_VARIABLES = {
    "OMP_NUM_THREADS": "1",  # some libraries reserve memory for a thread on every core
    "OMP_THREAD_LIMIT": "1",  # the same, for Tesseract
    "MALLOC_ARENA_MAX": "1",  # glibc reserves 64 MB for each thread's arena
    "MALLOC_MMAP_THRESHOLD_": str(4 * 2**20),  # glibc unmaps larger blocks as soon as they are freed
}


class ResourceLimitError(Exception):
    """The child process exceeded its time or memory limit, or crashed."""


def build_child_environment() -> dict[str, str]:
    """Return the complete environment of the child, which its own subprocesses inherit."""
    inherited = {name: os.environ[name] for name in INHERITED_VARIABLES if name in os.environ}
    return inherited | MEMORY_VARIABLES | {"PYTHONPATH": os.pathsep.join(sys.path)}


def run_in_child_process[T](parser: Callable[..., T], content: bytes, *arguments: Any) -> T:
    """Return `parser(content, *arguments)`, run in a child process under the active language.

    Raises the parser's ValidationError, ResourceLimitError, or RuntimeError for any other exception.
    """
    cpu_seconds = min(BASE_CPU_SECONDS + CPU_SECONDS_PER_MEGABYTE * len(content) // 2**20, MAX_CPU_SECONDS)
    job = (
        parser,
        arguments,
        cpu_seconds,
        MAX_MEMORY_BYTES,
        settings.LOCALE_PATHS,
        translation.get_language(),
    )
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, pickle.dumps(job).hex()],
            env=build_child_environment(),
            input=content,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a library's warnings could quote the file
            timeout=cpu_seconds * WALL_CLOCK_FACTOR,
            check=True,
        )
    except subprocess.SubprocessError:
        raise ResourceLimitError from None
    result: T = pickle.loads(child.stdout)
    if isinstance(result, Exception):
        raise result
    return result


def _run_job(job: bytes) -> None:
    parser, arguments, cpu_seconds, memory_bytes, locale_paths, language = pickle.loads(job)
    resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would write the file to disk
    settings.configure(LOCALE_PATHS=locale_paths)
    apps.populate([])
    try:
        with translation.override(language):
            result = parser(sys.stdin.buffer.read(), *arguments)
    except ValidationError as error:
        result = error
    except MemoryError:
        raise
    except Exception as error:
        # A bug. Report its type and traceback but not its message, which could quote the file.
        result = RuntimeError(f"{type(error).__name__}\n{''.join(traceback.format_tb(error.__traceback__))}")
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _run_job(bytes.fromhex(sys.argv[1]))
