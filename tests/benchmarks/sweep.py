"""Every analysis and option, through every interface: python -m tests.benchmarks.sweep"""

import argparse
import contextlib
import csv
import io
import multiprocessing
import os
import resource
import shlex
import signal
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from longimpute_gui import engine
from longimpute_gui.cli import commands, flags
from longimpute_gui.engine.analyses import planning
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_data

# Subjects, times and groups. Each large size is the usual one, with one of them tenfold.
SIZES = {
    "small": (16, 5, 2),
    "usual": (60, 12, 4),
    "subjects": (600, 12, 4),
    "times": (60, 120, 4),
    "groups": (600, 12, 40),
}
PATIENCE = 60  # seconds, after which a job is stopped


def _each(task, name):
    (option,) = (option for option in planning.all_options(task) if option.name == name)
    return [f"{option.flag} {choice.value}" for choice in option.choices]


_DESIGN = "--factor diet --baseline --adjust age"
_FITS = [
    "",
    *(f"--model {model.name}" for model in MODELS[1:]),
    *(f"--impute {imputer.name}" for imputer in IMPUTERS),
    *(f"--model mmrm {words}" for words in _each(Task.FIT, "covariance")),
    *(w for name in ("question", "curve", "relative") for w in _each(Task.FIT, name)),
    *_each(Task.FIT, "after_dropout")[1:],
    *("--log", "--log-offset 1", "--factor diet", "--cluster place", "--baseline"),
    *("--adjust age", "--adjust-by-time age", "--adjust site --categories site"),
    *("--until 20", "--at 7,21 --between 7,21", "--level 0.9 --alpha 0.01 --title T --notes N"),
    *("--lower 0 --upper 60", "--censored-below 19", "--censored-above 36", "--real 99"),
    *("--sensitivity", "--sensitivity --delta 1,2 --delta-group G1", "--diagnostics"),
    "--covariances",
    *("--reaches 26", "--inhibition", "--peak", "--each-subject", "--full-report"),
    *("--endpoint 1.3x --censor-deaths", "--responders-above 9", "--responders-below 9"),
    "--degree 2 --center --basis orthogonal",
    "--model mmrm --ml --own-covariance",
    "--model mixed --random-degree 2",
    "--model two-stage --reduced-degree 1 --full-degree 2",
    "--curve logistic --floor --ratios --each-subject",
    "--curve gompertz --floor-at 15",
    "--combination G3",
    _DESIGN,
    f"{_DESIGN} --after-dropout all",
    f"{_DESIGN} --cluster place",
    f"{_DESIGN} --impute multiple",
    f"{_DESIGN} --model mmrm",
    f"{_DESIGN} --sensitivity --diagnostics",
    f"{_DESIGN} --question nadir --relative percent",
    "--cluster place --after-dropout all",
    "--cluster place --endpoint 1.3x",
    "--cluster place --curve logistic",
    "--log --impute multiple --after-dropout j2r",
    "--censored-below 19 --baseline",
    "--adjust age --impute multiple",
]
JOBS = [
    *(f"fit --control Control {words}".strip() for words in _FITS),
    "fit --no-groups",
    *(f"impute --method {imputer.name}" for imputer in IMPUTERS),
    f"impute {_DESIGN}",
    f"impute --method multiple {_DESIGN}",
    "impute --method multiple --imputations 50 --seed 1 --fill-unsupported",
    "impute --method multiple --after-dropout cir --control Control",
    "impute --method regression --no-residual",
    "impute --method misdat --levels means",
    "impute --method ogrady --iterations 5",
    *("describe", "compare", "compare --rounds 5", "predict", "predict --subject S3 --at 28"),
    "plan --difference 2",
    "plan --difference 2 --power 0.9 --arms 2 --dropout 0.2 --next-visits 0,28",
    "plan --difference 2 --cluster place --baseline",
]


def write_study(path, subjects, times, groups, seed):
    """Four weeks of growth. A quarter leave, and 4% of the other values are lost."""
    rng, rows, days = np.random.default_rng(seed), np.arange(subjects), np.linspace(0, 28, times)
    group, age = rows * groups // subjects, rng.uniform(8, 12, subjects).round(1)
    start, gain = rng.normal([[18], [12]], [[1.5], [2]], (2, subjects))
    rise = 1 / (1 + np.exp((12 - days) / 4))
    values = (start + 0.2 * age)[:, None] + np.outer(gain + group % 3, rise)
    values += np.cumsum(rng.normal(0, 1 / np.sqrt(times), values.shape), axis=1)
    values += rng.normal(0, 0.5, values.shape)
    last = np.where(rng.random(subjects) < 0.25, rng.integers(1, times, subjects), times)
    lost = (np.arange(times) > last[:, None]) | (rng.random(values.shape) < 0.04)
    lost[:, 0] = False
    columns = {
        "id": [f"S{row}" for row in rows],
        "group": [f"G{each}" if each else "Control" for each in group],
        "diet": np.where(rows % 2, "fat", "chow"),
        "age": age,
        "site": rng.integers(1, 4, subjects),
        "place": [f"P{each}-{row // 3}" for row, each in enumerate(group)],
    }
    cells = np.where(lost, "", values.round(2).astype(str))
    with path.open("w", newline="") as file:
        header = [*columns, *(f"day {day:.4g}" for day in days)]
        csv.writer(file).writerows([header, *zip(*columns.values(), *cells.T, strict=True)])


def _words(job, path):
    command, *words = shlex.split(job)
    out = ["--out", str(path.with_name("out.csv"))] if command == "impute" else []
    return [command, str(path), *words, *out]


def _request(job, path):
    invocation = flags.parse(_words(job, path))
    task = invocation.command.task
    request = Request(task, settings=invocation.settings.only(planning.all_options(task)))
    for selector in planning.selectors_of(task):
        request = selector.choosing(request, invocation.settings[selector.option])
    return request


def in_python(job, path):
    request, study = _request(job, path), study_from_sheet(read_data(path).sheet)
    if request.task not in (Task.FIT, Task.IMPUTE):
        return None
    rows = list(csv.DictReader(path.read_text().splitlines()))
    options = dict(request.settings.values, groups=[row["group"] for row in rows])
    for name in options.keys() & {"factor", "cluster"}:
        options[name] = [row[options[name]] for row in rows]
    for name in options.keys() & {"adjust", "adjust_by_time"}:
        options[name] = {column: [float(row[column]) for row in rows] for column in options[name]}
    if request.settings.values.get("groups") is False:
        options["groups"] = None
    if request.task is Task.FIT:
        function = partial(engine.fit, model=request.model, impute=request.method)
    else:
        function = partial(engine.impute, method=request.method)
    return partial(function, study.values, study.times, **options)


def on_command_line(job, path):
    return partial(commands.run, [*_words(job, path), "--report", str(path.with_name("r.html"))])


def in_window(job, path):
    """From OK to the drawn result."""
    from longimpute_gui.desktop.app import make_application, make_window
    from longimpute_gui.files.project.project import Project
    from tests.desktop.user import wait_until

    application, window, request = make_application(), make_window(), _request(job, path)
    window.document.load(Project(read_data(path).sheet))
    application.processEvents()

    def work():
        window.analysing.start(request)
        wait_until(lambda: not window.analysing.busy, 10 * PATIENCE)
        if window.document.project.runs:
            window.results.graphs.canvas.draw()
        application.processEvents()

    return work


def with_cancel(job, path):
    """Gives the longest wait for Cancel, and how far the progress bar is from the truth."""
    request, study = _request(job, path), study_from_sheet(read_data(path).sheet)

    def work():
        seen = [(time.process_time(), 0.0)]
        perform(request, study, Progress(lambda share: seen.append((time.process_time(), share))))
        moments, shares = np.transpose(seen)
        wait = max(later - earlier for earlier, later in pairwise(moments))
        error = np.maximum.accumulate(shares) - (moments - moments[0]) / np.ptp(moments)
        return wait, np.abs(error).max()

    return work


INTERFACES = {"python": in_python, "cli": on_command_line, "window": in_window, "run": with_cancel}


class Timing(NamedTuple):
    seconds: float
    megabytes: float  # beyond the loaded program's
    wait: float = 0.0
    progress_error: float = 0.0


def _megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _impatient(*_):
    raise TimeoutError


def timed(interface, job, path):
    """In CPU seconds; or why the job was refused; or None if the interface lacks it."""
    signal.signal(signal.SIGPROF, _impatient)
    if (work := INTERFACES[interface](job, path)) is None:
        return None
    start, before, found = time.process_time(), _megabytes(), None
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(TimeoutError):
            found = work()
    except engine.DataProblem as problem:
        return problem.cause
    signal.setitimer(signal.ITIMER_PROF, 0)
    more = found if interface == "run" and found else ()
    return Timing(time.process_time() - start, _megabytes() - before, *more)


def untried_options():
    tried = {word for job in JOBS for word in job.split()}
    return sorted({o.flag for task in Task for o in planning.all_options(task)} - tried)


def list_worst(title, figures, count, unit):
    if worst := sorted(filter(figures.get, figures), key=figures.get, reverse=True)[:count]:
        print(f"\n{title}")
    for key in worst:
        print(f"{figures[key]:8.2f} {unit:<2} {' | '.join(key)}")


def summarise(found, count):
    for size in SIZES:
        own = {key: each.seconds for key, each in found.items() if key[0] == size}
        if own:
            title = "The slowest at {} × {} in {} groups".format(*SIZES[size])
            list_worst(
                f"{title}; the median is {np.median([*own.values()]):.2f} s", own, count, "s"
            )
    tenfold = {
        key: (each, usual)
        for key, each in found.items()
        if key[0] in ("subjects", "times", "groups") and (usual := found.get(("usual", *key[1:])))
    }
    growth = {key: each.seconds / usual.seconds for key, (each, usual) in tenfold.items()}
    list_worst("The growth in time at a tenfold size", growth, count, "×")
    list_worst("The memory", {key: each.megabytes for key, each in found.items()}, count, "MB")
    list_worst("The wait for Cancel", {key: each.wait for key, each in found.items()}, count, "s")
    long = {key: 100 * each.progress_error for key, each in found.items() if each.seconds > 2}
    list_worst("The progress bar's worst error, in jobs over 2 s", long, count, "%")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=list(SIZES), choices=SIZES)
    parser.add_argument("--through", nargs="+", default=list(INTERFACES), choices=INTERFACES)
    parser.add_argument("--jobs", default="", help="only those that have this text")
    parser.add_argument("--seed", type=int, default=int(time.time()), help="new data by default")
    parser.add_argument("--show", type=int, default=10, help="the length of each list")
    arguments = parser.parse_args()
    print(f"Seed {arguments.seed}. Options in no job: {', '.join(untried_options()) or 'none'}.")
    jobs, found = [job for job in JOBS if arguments.jobs in job], {}
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(LONGIMPUTE_HOME=folder, QT_QPA_PLATFORM="offscreen")
        path = Path(folder, "study.csv")
        write_study(path, *SIZES["small"], 0)
        for job in ("fit --curve logistic --baseline", "compare --rounds 1", "plan --difference 2"):
            timed("cli", job, path)  # loads the libraries, which each fork then has
        with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as forks:
            for size in arguments.sizes:
                write_study(path, *SIZES[size], arguments.seed)
                for key in ((size, each, job) for each in arguments.through for job in jobs):
                    timing = forks.apply(timed, (*key[1:], path))
                    if isinstance(timing, str):
                        print(f"Refused: {' | '.join(key)}. {timing}", flush=True)
                    elif timing:
                        found[key] = timing
    summarise(found, arguments.show)


if __name__ == "__main__":
    main()
