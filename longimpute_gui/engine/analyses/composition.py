"""From findings to a report: the conclusion first, and last what it takes to repeat it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from longimpute_gui import __version__
from longimpute_gui.engine.analyses.catalogue import ANALYSES
from longimpute_gui.engine.analyses.methods import PUBLISHED
from longimpute_gui.engine.analyses.planning import options_for, selectors_of
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.citations import cited_in
from longimpute_gui.engine.common.options import Option
from longimpute_gui.engine.common.shared_options import NOTES, SEED, TITLE
from longimpute_gui.engine.common.shells import shell_command
from longimpute_gui.engine.report.blocks import (
    Block,
    Command,
    Findings,
    Heading,
    Notice,
    Paragraph,
    Report,
    Section,
    Table,
    facts_table,
)


def compose(
    label: str,
    findings: Findings,
    request: Request,
    source: Sequence[str],
    of_input: Sequence[Notice],
) -> Report:
    settings, options = request.settings, options_for(request)
    warnings = [notice for notice in findings.notices if notice.warning]
    remarks = [notice for notice in findings.notices if not notice.warning]
    seed = "" if settings[SEED] is None else f", with random seed {settings[SEED]}"
    methods = " ".join([*findings.methods, f"The software was LongImpute {__version__}{seed}."])
    listed = [(o.label, o.shown(settings[o])) for o in options if o not in (TITLE, NOTES)]
    command, shell = shell_command(_command_words(request, options, source))
    remarks = [*(notice for notice in of_input if not notice.warning), *remarks]
    references = sorted({*findings.references, *cited_in(methods)})
    blocks: list[Block] = [
        *(Paragraph(line) for line in settings[NOTES].splitlines() if line.strip()),
        *(Paragraph(text, lead=k == 0) for k, text in enumerate(findings.conclusion)),
        # A reader who stops at the conclusion must not miss these.
        *warnings,
        *(notice for notice in of_input if notice.warning),
        *findings.blocks,
        *([Heading("Notes")] if remarks else []),
        *remarks,
        Heading("Methods"),
        Paragraph(methods),
        Paragraph(f"This command repeats the analysis{f' in {shell}' if shell else ''}:"),
        Command(command),
        Section.OPTIONS.heading,
        facts_table("Options", listed, "Option"),
        *_optional(findings.details),
        *([Heading("References")] if references else []),
        *(Paragraph(reference, small=True) for reference in references),
    ]
    report = Report(settings[TITLE] or label, tuple(_with_notes_once(blocks)))
    is_published = any(each.used(request) in PUBLISHED for each in selectors_of(request.task))
    if is_published or request.task in (Task.DESCRIBE, Task.COMPARE):
        return replace(
            report, sections=tuple(s for s in report.offered if s is not Section.OPTIONS)
        )
    return report


def _with_notes_once(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks, without any table's note that is sure to have been shown before."""
    section = None
    seen: set[tuple[Section | None, str]] = set()
    for block in blocks:
        if isinstance(block, Heading):
            section = block.section
        elif isinstance(block, Table) and (note := block.note):
            if seen & {(None, note), (section, note)}:
                block = replace(block, note="")
            seen.add((section, note))
        yield block


def _optional(details: Sequence[Block]) -> Iterator[Block]:
    if details and not isinstance(details[0], Heading):
        yield Section.MODEL.heading
    for block in details:
        if isinstance(block, Heading):
            block = Heading(block.text, block.section or Section.MODEL)
        yield block


def _command_words(
    request: Request, options: Sequence[Option[Any]], source: Sequence[str]
) -> list[str]:
    file, *reading = source or ["FILE"]
    if file.startswith("-"):  # it would be taken for a flag
        file = f"./{file}"
    words = ["longimpute", request.task.value, file, *reading]
    for selector in selectors_of(request.task):
        words += selector.option.arguments(selector.given(request))
    words += request.settings.arguments(o for o in options if o not in (TITLE, NOTES))
    words += ANALYSES[request.task][0].output_words
    return words
