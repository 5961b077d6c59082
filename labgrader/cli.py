"""The `labsupport` command. nbgrader is slow to load, so each command imports what it needs."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from . import default, mode, systems
from .course import Course
from .records.mark import Kind
from .student import start_page, workspace
from .student.jupyter import open_jupyterlab


def main(arguments: Sequence[str] | None = None, course: Course | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a result short of it and 2 for an error."""
    systems.escape_what_cannot_be_printed()
    course = course or default.course()
    parser = _parser(course)
    args, args_for_jupyter = parser.parse_known_args(
        _joined(sys.argv[1:] if arguments is None else arguments)
    )
    if args_for_jupyter and args.run not in (_start, _formgrader, _mark):
        parser.error(f"unrecognized arguments: {' '.join(args_for_jupyter)}")
    args.for_jupyter = args_for_jupyter
    try:
        return args.run(course, args)
    except systems.CourseError as error:
        print(f"labsupport: {error}", file=sys.stderr)
        return 2
    except Exception as error:
        if not (advice := systems.advice_on(error, course.package_folders)):
            raise
        print(f"labsupport: {advice}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("labsupport: interrupted", file=sys.stderr)
        return 130


def _joined(arguments: Sequence[str]) -> list[str]:
    """Write JupyterLab's `--port 9000` as `--port=9000`, or 9000 would be taken for DIR."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--(port|ip|browser|config|\w+\.\w+)", joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _parser(course: Course) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="labsupport", description=course.title)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text)
        added.set_defaults(run=run)
        return added

    def add_labs(to: argparse.ArgumentParser, text: str) -> None:
        to.add_argument(
            "--lab",
            action="append",
            default=[],
            choices=list(course.labs),
            metavar="LAB",
            help=text,
        )

    start = command("start", _start, "Copy missing labs to a work folder and open JupyterLab.")
    start.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    start.add_argument(
        "--update",
        action="store_true",
        help="carry your work into the labs' newer texts, and keep the old files",
    )
    progress = command("progress", _progress, "Show what is solved and what comes next.")
    for own in (start, progress):
        own.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="default: my-labs")

    check = command("check", _check, "Mark one notebook as the grader would.")
    check.add_argument("notebook", type=Path, metavar="NOTEBOOK")

    build = command("build", _build, "Generate notebooks/ from solutions/.")
    build.add_argument("--check", action="store_true", help="only report labs that are out of step")
    build.add_argument(
        "--amend", action="store_true", help="replace the last texts, which no student has got"
    )

    grade = command("grade", _grade, "Grade a folder or zip, from an LMS or by student.")
    grade.add_argument("submissions", type=Path, metavar="SUBMISSIONS")
    grade.add_argument("--out", type=Path, required=True, metavar="DIR", help="the results folder")
    grade.add_argument("--jobs", type=_count, metavar="N", help="notebooks at once; default: cores")
    grade.add_argument(
        "--roster", type=Path, metavar="CSV", help="tells who is who, and who is missing"
    )
    add_labs(grade, "take only this lab; may be repeated")
    grade.add_argument("--unconfined", action="store_true", help="do not confine the code, or ask")
    grade.epilog = "The results folder remembers the seed, the roster and the limits."

    for marking in (check, grade):
        marking.add_argument("--timeout", type=_count, metavar="SECONDS", help="for one exercise")
        marking.add_argument("--memory", type=_count, metavar="MB", help="for one notebook")
        marking.add_argument(
            "--seed",
            default=os.environ.get(mode.SEED_VARIABLE),
            help=f"any text; it decides the unseen inputs; default: ${mode.SEED_VARIABLE}",
        )

    formgrader = command("formgrader", _formgrader, "Mark the written answers in a results folder.")
    export = command("export", _export, "Write the totals and feedback anew, with manual marks.")
    export.add_argument("--lab", choices=list(course.labs), metavar="LAB", help="the lab to upload")
    export.add_argument(
        "--sheet",
        type=Path,
        metavar="FILE",
        help="Canvas's gradebook or Moodle's worksheet, as CSV",
    )
    export.add_argument("--column", metavar="HEADING", help="the sheet's column for the marks")
    regrade = command("regrade", _regrade, "Make the changes that `grade` listed for a regrade.")
    merge = command("merge", _merge, "Take in the marks that were given in copies of the results.")
    handout = command("handout", _handout, "Write a student kit, without the solutions.")
    example = command("example-class", _example_class, "Write a made-up class to try grading on.")
    site = command("site", _site, "Build the labs and the manual as static web pages.")
    mark = command("mark", _mark, "Mark the written answers question by question, names hidden.")
    for added in (formgrader, export, regrade, merge, handout, example, site, mark):
        added.add_argument("folder", type=Path, metavar="DIR")
    mark.add_argument("--marker", metavar="NAME", help="kept with each mark; default: your login")
    merge.add_argument("copies", type=Path, nargs="+", metavar="COPY")
    add_labs(regrade, "only this lab")
    add_labs(handout, "release only this lab, or add it to the kit in DIR; may be repeated")
    for added in (start, formgrader, mark):
        added.epilog = "Other options, such as --no-browser or --port=9000, go to JupyterLab."
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)


def _start(course: Course, args: argparse.Namespace) -> int:
    folder = args.folder or course.work_folder
    done = workspace.prepare(course, folder, update=args.update)
    copied = [lab for lab in done.copied if lab != start_page.NAME]
    print(f"Your labs are in {folder.resolve()} ({len(copied)} newly copied).")
    for name, backup in done.updated.items():
        print(f"{name} has its new text, with your work in it. The old file is {backup.name}.")
    if done.updated.keys() - {start_page.NAME}:
        print("A lab is marked on the text that you hand in, so look for questions that are new.")
    for name, backup in done.replaced.items():
        print(f"{name} is as the lab now hands it out. Your changed copy is {backup.name}.")
    for name in done.outdated:
        print(f"{name} has a newer text.")
    if done.outdated:
        print(
            "To get it, start with --update. Your work is carried over, and the old file is kept."
        )
    elif args.update and not (done.updated or done.problems):
        print("Every lab has its newest text.")
    sys.stdout.flush()
    for problem in done.problems:
        print(f"labsupport: {problem}", file=sys.stderr)
    if not args.copy_only:
        # On later visits JupyterLab brings back the tabs that were open.
        is_new = course.start_page and copied == list(course.labs)
        first = f"/lab/tree/{start_page.NAME}" if is_new else None
        open_jupyterlab(course, folder, first, args.for_jupyter, student=True)
    return int(args.update and bool(done.problems))


def _build(course: Course, args: argparse.Namespace) -> int:
    from .authoring.build import build

    course.require_solutions("Building the labs")
    stale, held_back = build(course, write=not args.check, amend=args.amend)
    if not stale:
        print("notebooks/ is in step with solutions/.")
    elif args.check:
        print(f"Out of step: {', '.join(stale)}. Run `labsupport build`.")
        return 1
    else:
        print(f"Built {', '.join(stale)}.")
    for path in held_back:
        print(f"Students do not get {path}: it may hold solutions, or the lab does not import it.")
    return 0


def _check(course: Course, args: argparse.Namespace) -> int:
    from .checking.views import plain
    from .student.progress import mark_own, read_own

    limits = {"seconds": args.timeout, "megabytes": args.memory}
    own = [read_own(course, args.notebook)]
    (submission,) = mark_own(course, own, args.seed, **{k: v for k, v in limits.items() if v})
    if submission.status != "graded":
        raise systems.CourseError(" ".join(submission.notes + submission.repairs))
    for mark in submission.marks + submission.challenges:
        print(plain(mark.lines), end="\n\n")
    for note in submission.notes + submission.repairs:
        print(note)
    if any(mark.kind is Kind.TEST for mark in submission.marks):
        print(
            "Test cells may have hidden parts, which run only when the lab is graded. So a test "
            "that passes here can still fail, and one with partial credit can give more."
        )
    points, most = submission.points, sum(mark.max_points for mark in submission.marks)
    print(f"{submission.lab}: {points:g} of {most:g} automatic points.")
    return int(points != most)


def _progress(course: Course, args: argparse.Namespace) -> int:
    from .student.progress import progress

    print("\n".join(progress(course, args.folder or course.work_folder)))
    return 0


def _grade(course: Course, args: argparse.Namespace) -> int:
    from .results.export import say, summary
    from .results.grade import grade

    report = grade(
        course,
        args.submissions,
        args.out,
        seed=args.seed,
        timeout=args.timeout,
        memory=args.memory,
        roster=args.roster,
        labs=args.lab,
        jobs=args.jobs,
        confine=not args.unconfined,
    )
    say(summary(report, args.out))
    return 0


def _formgrader(course: Course, args: argparse.Namespace) -> int:
    from .nbgrader_settings import let_formgrader_read
    from .results.folder import Results

    results = Results.existing(args.folder, course)
    let_formgrader_read(results.root)
    open_jupyterlab(course, results.root, "/formgrader/gradebook", args.for_jupyter)
    return 0


def _mark(course: Course, args: argparse.Namespace) -> int:
    from .results.folder import Results
    from .results.marking_page import MARKER_VARIABLE, POLICY, prepare

    results = Results.existing(args.folder, course)
    os.environ.update({MARKER_VARIABLE: args.marker} if args.marker else {})
    options = ["--VoilaConfiguration.show_tracebacks=True", *args.for_jupyter]
    open_jupyterlab(course, results.root, prepare(results), options, POLICY)
    return 0


def _export(course: Course, args: argparse.Namespace) -> int:
    if bool(args.lab) != bool(args.sheet) or (args.column and not args.sheet):
        raise systems.CourseError("For an upload, give both --lab LAB and --sheet FILE.")
    from .results.export import export, say

    say(export(course, args.folder, args.lab, args.sheet, args.column))
    return 0


def _regrade(course: Course, args: argparse.Namespace) -> int:
    from .results.export import regrade, say

    say(regrade(course, args.folder, args.lab))
    return 0


def _merge(course: Course, args: argparse.Namespace) -> int:
    from .results.export import merge, say

    say(merge(course, args.folder, args.copies))
    return 0


def _handout(course: Course, args: argparse.Namespace) -> int:
    from .authoring.handout import write_handout

    labs = write_handout(course, args.folder, args.lab)
    print(f"Wrote the student kit to {args.folder}. Students run `python run.py` in it.")
    if args.lab:
        print(f"Its labs: {', '.join(labs)}.")
    return 0


def _site(course: Course, args: argparse.Namespace) -> int:
    from .authoring.site.building import write_site

    print("Running every lab and building its page. This takes a few minutes.", flush=True)
    if warnings := write_site(course, args.folder):
        print(warnings, file=sys.stderr)
    print(f"Wrote the site. Open {args.folder / 'index.html'}, or put its folder on a web server.")
    return 0


def _example_class(course: Course, args: argparse.Namespace) -> int:
    course.require_solutions("The example class")
    if not course.write_example_class:
        raise systems.CourseError(f"{course.title} has no example class.")
    count = course.write_example_class(args.folder)
    folder = systems.quoted(args.folder)
    print(f"Wrote {count} example notebooks. Try: labsupport grade {folder} --out results")
    return 0
