"""The warnings of a fit: where it misses the data, and where the data give out."""

from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.numbers import asked_question
from longimpute_gui.engine.common.design_options import ADJUST, ADJUST_BY_TIME
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed, rounded
from longimpute_gui.engine.common.shared_options import SENSITIVITY, UNTIL
from longimpute_gui.engine.report.blocks import Notice, Remedy
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.tables import time_words

_SMALL_GROUP = 6
_MANY_GONE = 0.4  # of a group


def cautions(fitted: Fitted, answers: Answers) -> tuple[Notice, ...]:
    notices = [*answers.misfit, *_endings(fitted), *_gaps(fitted), *_heavy_dropout(fitted)]
    notices += _idle_covariates(fitted)
    rows = [row for answer in (answers.main, *answers.usual) for row in answer.rows]
    if not fitted.curves.extrapolates and not all(row.supported for row in rows):
        text = (
            "Some estimates need times at which too few subjects were "
            "measured. They are marked, untested and left out of the conclusion."
        )
        notices.append(Notice(text))
    is_small = min(map(len, fitted.study.members)) < _SMALL_GROUP
    if answers.tests and is_small and fitted.study.clusters is None:
        text = (
            f"A group has fewer than {_SMALL_GROUP} subjects. The p-values of the tests "
            "between groups are then approximate, and the tests have little power."
        )
        notices.append(Notice(text))
    return tuple(notices)


def _idle_covariates(fitted: Fitted) -> Iterator[Notice]:
    study, kind = fitted.study, asked_question(fitted).kind
    names = [each.name for each in study.covariates if not each.by_time]
    if names and study.planned and not (study.anchored or kind.is_level):
        text = (
            f"An effect of {listed(names)} that is the same at all times drops out of a change. "
            f"To adjust the change too, give it an effect at each time{hint(ADJUST_BY_TIME)}."
        )
        by_time = (*fitted.settings[ADJUST_BY_TIME], *names)
        again = Settings({ADJUST.name: (), ADJUST_BY_TIME.name: by_time})
        yield Notice(text, remedy=Remedy("Adjust at each time", again))


def _endings(fitted: Fitted) -> Iterator[Notice]:
    study, curves = fitted.study, fitted.curves
    first, last = study.distinct_times[[0, -1]]
    own_times = curves.support[0].visits is None
    near = (last - first) / 20 if own_times else 0
    ranges = [
        (r.start if r.start > first + near else None, r.end if r.end < last - near else None)
        for r in curves.support
    ]
    phrases = []
    for ends in dict.fromkeys(ranges):
        sides = [
            f"{side} time {exact(end)}"
            for side, end in zip(("before", "after"), ends, strict=True)
            if end is not None
        ]
        groups = np.array([each == ends for each in ranges])
        where = f" in {study.name_groups(groups)}" if study.group_count > 1 else ""
        if sides:
            phrases.append(" and ".join(sides) + where)
    if phrases:
        if curves.degree is None:
            result = "The curve ends there, and any estimates beyond are set apart."
        else:
            result = "Beyond that the polynomial is an extrapolation, drawn dashed."
        if curves.extrapolates and study.group_count > 1:
            result += (
                " Its tests include that part unless you analyse up to an earlier "
                f"time{hint(UNTIL)}."
            )
        elif study.group_count > 1:
            result += " Each comparison uses only the times that its groups support."
        how = " within the limits" if study.censored.any() else ""
        yield Notice(
            f"Too few subjects, or none, were measured{how} {'; '.join(phrases)}. {result}",
            curves.extrapolates,
        )


def _gaps(fitted: Fitted) -> Iterator[Notice]:
    study, curves = fitted.study, fitted.curves
    for group, period in enumerate(curves.support):
        who = f"Nobody{study.in_group(group)}"
        if period.visits is None and curves.degree is None:
            for after, before in sorted(period.gaps):
                text = (
                    f"{who} was measured between about {rounded(after, 2)} and "
                    f"{rounded(before, 2)}, though others were. The curve is unknown there."
                )
                yield Notice(text, warning=True)
        elif not curves.mean.known_between:
            skipped = (study.counts[group] == 0) & period.covers(study.times)
            if skipped.any():
                text = f"{who} was measured in {study.name_columns(skipped)}, which is passed over."
                yield Notice(text, cells=study.column_cells(skipped))


def _heavy_dropout(fitted: Fitted) -> Iterator[Notice]:
    study = fitted.study
    phrases = []
    if not study.planned or study.complete.all() or fitted.curves.extrapolates:
        return
    lost, most = after_dropout(study), 0.0
    for group, (members, period) in enumerate(
        zip(study.members, fitted.curves.support, strict=True)
    ):
        # Subjects that were measured only once, as in destructive sampling, did not drop out.
        if 2 * study.counts[group].max() < len(members):
            continue
        gone = lost[members].mean(axis=0) * period.covers(study.times)
        most = max(most, float(gone.max()))
        if (heavy := gone > (_MANY_GONE if len(members) >= _SMALL_GROUP else 0)).any():
            phrases.append(f"by {time_words(study, study.times[heavy][:1])}{study.in_group(group)}")
    if phrases:
        who = "A large share of the subjects" if most > _MANY_GONE else "Some of the few subjects"
        text = (
            f"{who} had dropped out {listed(phrases)}. The estimates there assume that they "
            "would have gone on like others with such values so far, which the data cannot show."
        )
        again = Remedy("Examine the dropout", Settings({SENSITIVITY.name: True}))
        yield Notice(text, remedy=None if fitted.settings[SENSITIVITY] else again)
