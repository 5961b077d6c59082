"""Marks one submission from start to finish, without the gradebook."""

import contextlib
import dataclasses
import hashlib
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from ..checking.registry import code_version
from ..course import ENGINE
from ..notebook.lab import Lab, Text
from ..notebook.student_notebook import notebook_of
from ..records.mark import FUNCTIONS, Kind
from ..records.submission import Submission, digest
from . import integrity
from .grader import NotebookGrader
from .worker import GradingConfig, Worker

_OWN_FILES, _FILES_PER_JOB = 48, 10  # that may be open at once; a job needs most as it starts


@contextlib.contextmanager
def workers(config: GradingConfig, jobs: int | None = None) -> Iterator[ThreadPoolExecutor]:
    """Give a thread to each core, to wait for its worker. An interruption ends the workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(_within_open_files(jobs or cores or 1))
    try:
        yield pool
    finally:
        config.cancelled.set()
        pool.shutdown(cancel_futures=True)


def _within_open_files(jobs: int) -> int:
    """Raise the limit on open files, which is 256 on macOS, and return the jobs that fit in it."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OWN_FILES + _FILES_PER_JOB * jobs
        if 0 <= soft < wanted:  # no limit may be written as -1
            raised = hard if 0 <= hard < wanted else wanted
            with contextlib.suppress(ValueError, OSError):  # macOS has a further limit of its own
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
                soft = raised
            return max(1, min(jobs, (soft - _OWN_FILES) // _FILES_PER_JOB))
    return jobs


def marked(submission: Submission, config: GradingConfig) -> Submission:
    """Return the submission with its marks, or with the status `failed` and the reason."""
    try:
        with Worker(config) as worker:
            return with_marks(submission, worker)
    except Exception as error:  # one submission must not stop the class
        return failed(submission, error)


def with_marks(submission: Submission, worker: Worker) -> Submission:
    worked = notebook_of(submission, worker.config.sandbox.course.labs[submission.lab])
    grader = NotebookGrader(worked, worker)
    marks = grader.mark_all(submission.modules)
    flags = integrity.flags(worked, grader.settled, submission.modules) + grader.flags
    done = dataclasses.replace(
        submission,
        status="graded",
        fingerprint=fingerprint(submission, worker.config),
        text=worked.text.digest,
        confinement=worker.config.sandbox.confinement,
        marks=marks,
        challenges=[],
        repairs=list(dict.fromkeys(worked.repairs() + grader.repairs)),
        flags=list(dict.fromkeys(flags)),
    )
    done.fit_marks(list(worked.items.values()))
    return done


def failed(submission: Submission, error: Exception) -> Submission:
    reason = f"The grader failed, and will try again on the next run. {error!r}"[:300]
    return dataclasses.replace(
        submission,
        status="failed",
        fingerprint="",
        marks=[],
        challenges=[],
        repairs=[reason],
        flags=[],
    )


def fingerprint(submission: Submission, config: GradingConfig) -> str:
    """Return a digest of all that decides a submission's marks."""
    lab, work = config.sandbox.course.labs[submission.lab], submission.modules
    begun_on = lab.text_of(submission.cells, submission.text)
    text = lab.text if submission.on_present_text else begun_on
    cells = [cell.content() for cell in submission.cells]
    # A newer Python may read code that this one cannot.
    limits = (config.seed_of(lab.name), config.seconds, config.megabytes, sys.version_info[:2])
    return digest(repr((cells, sorted(work.items()), limits, lab_digest(lab, text))))


@cache
def lab_digest(lab: Lab, text: Text) -> str:
    """Return a digest of a text with its files and checks, and of the engine that runs it."""
    tests = [lab.solution_cells(text).get(item.cell) for item in text.of(Kind.TEST)]
    files = [hashlib.sha256(path.read_bytes()).digest() for path in lab.data_files(text).values()]
    checks = [lab.registry.version(item.name) for item in text.of(*FUNCTIONS)]
    engine = code_version([*ENGINE.glob("notebook/*.py"), *ENGINE.glob("execution/*.py")])
    return digest(
        repr((text.digest, files, [cell and cell.source for cell in tests], checks, engine))
    )
