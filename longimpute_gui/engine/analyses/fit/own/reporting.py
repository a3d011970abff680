"""What a report says of the subjects' own extremes, and of the responders."""

from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.analyses.fit.conclusion import stated_answer
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.answers import OwnAnswers
from longimpute_gui.engine.analyses.fit.tables import factors_table
from longimpute_gui.engine.analyses.writers.sentences import Topic, listing, statement
from longimpute_gui.engine.analyses.writers.tables import adjustment_note, parameters_table
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.report.blocks import Block, Findings, Notice
from longimpute_gui.engine.study.baseline import needs_baseline
from longimpute_gui.engine.study.tables import time_words


def own_topics(fitted: Fitted, own: OwnAnswers) -> Iterator[Topic]:
    words = fitted.words
    if own.times is not None:
        yield stated_answer(fitted, own.main)
    if own.responders is not None:
        who = own.responders.question.quantity.definition.removeprefix("the ")
        rows = own.responders.of(fitted.each_group, fitted.pairs)
        if any(row.is_reliable for row in rows):
            yield statement(words, f"The share of {who}", rows)
    if own.times is not None:
        yield [listing(words, own.times.of(fitted.each_group), most=2)]


def own_findings(fitted: Fitted, own: OwnAnswers) -> Findings:
    """Of what was asked for. The blocks come before the curve's."""
    words, question = fitted.words, own.numbers.question
    blocks: list[Block] = []
    if own.times is not None and fitted.study.two_factors is not None:
        blocks.append(factors_table(fitted, own.main))
    answers = [own.main, own.times] if own.times is not None else []
    rows = [
        row
        for each in (*answers, own.responders)
        if each
        for row in each.of(fitted.each_group, fitted.pairs)
    ]
    title = fitted.study.value_title
    if own.responders is None or own.responders.question.times == question.times:
        title += f", {time_words(fitted.study, question.times)}"
    blocks.append(parameters_table(words, title, rows, adjustment_note(fitted.pairs, rows)))
    return Findings(
        blocks=tuple(blocks),
        notices=tuple(_notices(own)),
        methods=tuple(_methods(fitted, own)),
    )


def _methods(fitted: Fitted, own: OwnAnswers) -> Iterator[str]:
    numbers, question = own.numbers, own.numbers.question
    if own.times is not None:
        after = ", after its baseline" if needs_baseline(numbers.study, fitted.settings) else ""
        yield (
            f"The question was the {question.quantity.name}: {question.quantity.definition} "
            f"{fitted.words.when(question.times)}{after}. The groups' means of it were compared."
        )
    if own.responders is not None:
        yield (
            f"Responders were {own.responders.question.quantity.definition}. Their shares have "
            "Wilson's intervals, from which those of differences were combined."
        )
    if len(numbers.draws) > 1:
        yield (
            f"For {counted(int(numbers.is_imputed.sum()), 'subject')} with values that were not "
            f"measured, that number came from each of {len(numbers.draws)} imputations, whose "
            "analyses were pooled by Rubin's rules."
        )


def _notices(own: OwnAnswers) -> Iterator[Notice]:
    numbers, study = own.numbers, own.numbers.study
    is_short = np.isnan(numbers.shown) | (numbers.is_imputed & (not study.planned))
    if is_short.any():
        text = (
            f"Not measured over all these times: {study.name_subjects(is_short)}. They count only "
            "with what was measured, if at all, which can bias the result."
        )
        if not study.planned:
            text += " Group the times into visits, so that their missing values can be imputed."
        yield Notice(text, True, study.subject_cells(is_short))
