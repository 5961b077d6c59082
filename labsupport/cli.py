"""The `labsupport` command. nbgrader is slow to load, so each command imports what it needs."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import course, mode, workspace


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a result short of it and 2 for an error."""
    parser = _parser()
    args, args_for_jupyter = parser.parse_known_args(arguments)
    if args_for_jupyter and args.run is not _start:
        parser.error(f"unrecognized arguments: {' '.join(args_for_jupyter)}")
    args.for_jupyter = args_for_jupyter
    try:
        return args.run(args)
    except (course.CourseError, OSError) as error:
        print(f"labsupport: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("labsupport: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="labsupport", description="Pitch and Chroma Labs")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text)
        added.set_defaults(run=run)
        return added

    start = command("start", _start, "Copy missing labs to a work folder and open JupyterLab.")
    start.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="default: my-labs")
    start.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    start.epilog = "Other options, such as --no-browser or --port=9000, go to JupyterLab."

    check = command("check", _check, "Mark one notebook as the grader would.")
    check.add_argument("notebook", type=Path, metavar="NOTEBOOK")

    build = command("build", _build, "Generate notebooks/ from solutions/.")
    build.add_argument("--check", action="store_true", help="only report labs that are out of step")

    grade = command("grade", _grade, "Grade a folder or zip with a folder for each student.")
    grade.add_argument("submissions", type=Path, metavar="SUBMISSIONS")
    grade.add_argument("--out", type=Path, required=True, metavar="DIR", help="the results folder")
    grade.add_argument("--jobs", type=_count, metavar="N", help="notebooks at once; default: cores")

    for marking in (check, grade):
        marking.add_argument(
            "--seed",
            default=os.environ.get(mode.SEED_VARIABLE),
            help=f"any text; it decides the unseen inputs; default: ${mode.SEED_VARIABLE}",
        )

    example = command("example-class", _example_class, "Write a made-up class to try grading on.")
    example.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)


def _start(args: argparse.Namespace) -> int:
    folder = args.folder or workspace.default_folder()
    copied = workspace.copy_missing_labs(folder)
    print(f"Your labs are in {folder.resolve()} ({len(copied)} newly copied).", flush=True)
    if not args.copy_only:
        workspace.open_jupyterlab(folder, copied == course.labs(), args.for_jupyter)
    return 0


def _build(args: argparse.Namespace) -> int:
    from .grading.build import build

    stale = build(course.SOLUTIONS, course.NOTEBOOKS, write=not args.check)
    if not stale:
        print("notebooks/ is in step with solutions/.")
    elif args.check:
        print(f"Out of step: {', '.join(stale)}. Run `labsupport build`.")
        return 1
    else:
        print(f"Built {', '.join(stale)}.")
    return 0


def _check(args: argparse.Namespace) -> int:
    import nbformat

    from .grading import grade, intake

    submission = intake.read("student", args.notebook.name, args.notebook.read_bytes())
    with tempfile.TemporaryDirectory() as out:
        (row,) = grade.grade([submission], Path(out), seed=args.seed or mode.DEFAULT_SEED)
        if row.status != "graded":
            raise course.CourseError(row.notes)
        graded = nbformat.read(course.notebook_path(Path(out, "autograded/student"), row.lab), 4)
    for output in (output for cell in graded.cells for output in cell.get("outputs", [])):
        if "labsupport" in output.get("metadata", {}):
            print(output.data["text/plain"], end="\n\n")
    print(f"{row.lab}: {row.auto_score} of {row.auto_max} automatic points.")
    return int(row.auto_score != row.auto_max)


def _grade(args: argparse.Namespace) -> int:
    from .grading import grade, intake

    rows = grade.grade(
        intake.collect(args.submissions),
        args.out,
        seed=args.seed or mode.DEFAULT_SEED,
        jobs=args.jobs,
        report=lambda row: print(*row),
    )
    print(f"Wrote {len(rows)} rows to {args.out / 'grades.csv'}.")
    return 0


def _example_class(args: argparse.Namespace) -> int:
    from .grading.example_class import write_example_class

    count = write_example_class(args.folder)
    print(f"Wrote {count} example notebooks. Try: labsupport grade {args.folder} --out results")
    return 0
