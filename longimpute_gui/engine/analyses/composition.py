"""From findings to a report: the conclusion first, and last what it takes to repeat it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from longimpute_gui import __version__
from longimpute_gui.engine.analyses.catalogue import ANALYSES
from longimpute_gui.engine.analyses.methods import PUBLISHED
from longimpute_gui.engine.analyses.planning import options_for, selectors_of
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.citations import cited_in
from longimpute_gui.engine.common.phrases import counted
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

FURTHER_FINDINGS = "Further findings"
_MOST_WARNINGS = 2  # before the figure
_LINES_BEFORE_FIGURE = 13  # of a table and of warnings, so that it stays on the first page
_LINES_OF_WARNING = 3


def compose(
    title: str,
    findings: Findings,
    request: Request,
    source: Sequence[str],
    of_input: Sequence[Notice],
) -> Report:
    """With no `source`, no command would repeat the analysis."""
    settings, options = request.settings, options_for(request)
    warnings = [notice for notice in (*findings.notices, *of_input) if notice.warning]
    warnings.sort(key=lambda notice: not (notice.remedy or notice.cells))
    first, later = warnings[:_MOST_WARNINGS], warnings[_MOST_WARNINGS:]
    if later:
        more = f"{counted(len(later), 'more warning')} under Notes"
        first[-1] = replace(first[-1], text=f"{first[-1].text} ({more})")
    later += [notice for notice in (*of_input, *findings.notices) if not notice.warning]
    listed = [(o.label, o.shown(settings[o])) for o in options if o not in (TITLE, NOTES)]
    methods, references = _methods(findings, request, source)
    blocks: list[Block] = [
        *(Paragraph(line) for line in settings[NOTES].splitlines() if line.strip()),
        *_results(findings, first),
        *([Heading("Notes")] if later else []),
        *later,
        *methods,
        Section.OPTIONS.heading,
        facts_table("Options", listed, "Option"),
        *_optional(findings.details),
        *([Heading("References")] if references else []),
        *(Paragraph(reference, small=True) for reference in references),
    ]
    report = Report(settings[TITLE] or title, tuple(_with_notes_once(blocks)))
    is_published = any(each.used(request) in PUBLISHED for each in selectors_of(request.task))
    if is_published or request.task in (Task.DESCRIBE, Task.COMPARE):
        return replace(
            report, sections=tuple(s for s in report.offered if s is not Section.OPTIONS)
        )
    return report


def _results(findings: Findings, warnings: Sequence[Notice]) -> Iterator[Block]:
    """The conclusion, its table if that is small, the warnings and the figure; then the rest."""
    main = list(takewhile(lambda block: not isinstance(block, Heading), findings.blocks))
    rest = findings.blocks[len(main) :]
    yield from (Paragraph(text, lead=True) for text in findings.conclusion[:1])
    table = next((block for block in main if isinstance(block, Table)), None)
    if table and table.row_count + _LINES_OF_WARNING * len(warnings) <= _LINES_BEFORE_FIGURE:
        main.remove(table)
        yield table
    yield from (*warnings, *main)
    if further := findings.conclusion[1:]:
        yield Heading(FURTHER_FINDINGS)
        yield from map(Paragraph, further)
    yield from rest


def _methods(
    findings: Findings, request: Request, source: Sequence[str]
) -> tuple[list[Block], list[str]]:
    """With the references."""
    seed = "" if request.settings[SEED] is None else f", with random seed {request.settings[SEED]}"
    software = f"The software was LongImpute {__version__}{seed}."
    full = " ".join([*findings.methods, software])
    brief = " ".join([*findings.brief_methods, software]) if findings.brief_methods else full
    blocks: list[Block] = [Heading("Methods"), Paragraph(brief)]
    if source:
        command, shell = shell_command(_command_words(request, source))
        blocks.append(
            Paragraph(f"This command repeats the analysis{f' in {shell}' if shell else ''}:")
        )
        blocks.append(Command(command))
    if brief != full:
        blocks += [Section.METHODS.heading, Paragraph(full)]
    return blocks, sorted({*findings.references, *cited_in(full)})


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


def _command_words(request: Request, source: Sequence[str]) -> list[str]:
    file, *reading = source
    if file.startswith("-"):  # it would be taken for a flag
        file = f"./{file}"
    words = ["longimpute", request.task.value, file, *reading]
    for selector in selectors_of(request.task):
        words += selector.option.arguments(selector.given(request))
    words += request.settings.arguments(o for o in options_for(request) if o not in (TITLE, NOTES))
    words += ANALYSES[request.task][0].output_words
    return words
