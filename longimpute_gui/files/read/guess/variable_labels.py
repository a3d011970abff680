"""A column of labels that says what was measured in each row."""

from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.guess.candidates import Candidate
from longimpute_gui.files.read.guess.evidence import differ_wholly, divide_alike, share_explained
from longimpute_gui.files.read.guess.profiles import Profiles
from longimpute_gui.files.read.meanings.column_names import condition, ignoring, option_value
from longimpute_gui.files.read.meanings.words import is_place
from longimpute_gui.files.read.notes import quoted, quoted_list
from longimpute_gui.files.read.questions import Answer, WhichRows
from longimpute_gui.files.read.read_options import GROUP_COLUMN


def ask_which_variable(candidate: Candidate, parts: Profiles, values: Profiles) -> None:
    """Where a column of labels says that a subject's rows are of different things."""
    shape = candidate.shape
    is_chosen = shape.settings[VARIABLE] is not None or bool(shape.variable)
    has_one_value = len(values) == 1 or candidate.time is None
    nameless = [p for p in values if p.name.lower() == "value" and shape.turned is None]
    others = [p for p in shape.pool if p.is_parameter or (nameless and len(p.labels) < 5)]
    for profile in dict.fromkeys([*parts, *(p for p in others if p not in candidate.key)]):
        is_group = profile.group_rank or profile in (shape.groups or ()) or profile.is_whole
        is_measured = profile.is_numeric or profile.are_answers
        if is_measured or is_group or not 1 < len(profile.labels) <= 500:
            continue
        time = candidate.time
        if time and profile is not time and divide_alike(time.codes, profile.codes):
            continue  # it names the occasions once more
        if profile.is_parameter:
            is_variable = profile in parts or profile.varies_within(candidate.series) > 0.5
        else:
            has_role = is_place(profile.name) or profile.time_rank or profile.names_arms
            differ = all(differ_wholly(profile.codes, p.numbers) for p in values[:3])
            differ &= has_one_value and profile not in candidate.time_parts
            if profile in parts and nameless:
                differ |= share_explained(profile.codes, nameless[0].numbers) > 0.6
            is_variable = differ and not (is_chosen or has_role or profile.id_rank > 1)
        if not is_variable:
            continue
        coded = profile.column.variable.value_labels
        labels = [coded.get(cell, cell) for cell in dict.fromkeys(profile.column.cells()) if cell]
        name = option_value(shape.table, profile.column)
        answers = [
            Answer(label, {WHERE: condition(name, [label])} if is_chosen else {VARIABLE: label})
            for label in labels[:200]
        ]
        if profile.is_parameter and profile not in parts:
            text = "They are all one variable"
            answers.append(ignoring(text, shape.table, [profile.column], shape.settings))
        elif not profile.is_parameter:
            answers.insert(min(len(labels), 3), Answer("They are groups", {GROUP_COLUMN: name}))
        cause = f"The column {quoted(profile.column.title)} names several variables"
        raise WhichRows(f"{cause}: {quoted_list(labels)}.", answers)
