"""What a fit says of its independent unit: in the conclusion, the methods and the notices."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.design_options import ADJUST, ADJUST_BY_TIME, CLUSTER
from longimpute_gui.engine.common.options import NONE, Settings, hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.nesting import ENOUGH_CLUSTERS
from longimpute_gui.engine.report.blocks import Findings, Notice, Remedy
from longimpute_gui.engine.results import Cluster
from longimpute_gui.engine.study.design import Clusters
from longimpute_gui.engine.study.observed import unit_total
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.trajectories import per_time
from longimpute_gui.engine.study.unit_labels import straddling
from longimpute_gui.engine.study.unit_words import SERIES, unit_kind
from longimpute_gui.engine.study.units import Units


def cluster_record(fitted: Fitted) -> Cluster | None:
    study = fitted.analysed
    if study.clusters is None:
        return None
    icc = icc_of(fitted)
    return Cluster(study.clusters.name, study.units.count, None if np.isnan(icc) else icc)


def icc_of(fitted: Fitted) -> float:
    study = fitted.working
    return study.units.anova(per_time(study, study.values)).icc


def unit_sentences(fitted: Fitted) -> tuple[str, str]:
    """For the conclusion: what must be read before the result, and what follows it."""
    study = fitted.analysed
    before = after = ""
    if (alone := _confounded(fitted)) is not None:
        before = (
            f"Each group had one {alone.noun.one} (“{alone.name}”), so {alone.noun.one} and "
            f"treatment cannot be told apart: any difference below may be that of the "
            f"{alone.noun.many}."
        )
    if (clusters := study.clusters) is not None:
        name = (
            f"“{clusters.name}”"
            if unit_kind(clusters.name) is None and not clusters.is_id
            else f"the {clusters.noun.one}"
        )
        after = f"The unit of analysis is {name}: {unit_total(study)}."
    return before, after


def _confounded(fitted: Fitted) -> Clusters | None:
    with suppress(DataProblem):  # another column was chosen, in place of one that is faulty
        return Units(fitted.measured).confounded(fitted.settings[CLUSTER])
    return None


def unit_findings(fitted: Fitted, asked: Study) -> Findings:
    """`asked` is the study before the model took what it could of it."""
    if (clusters := fitted.analysed.clusters) is not None:
        return Findings(
            notices=tuple(_notices(fitted, clusters)),
            methods=tuple(_methods(fitted, clusters)),
            references=(citations.BELL_MCCAFFREY_2002,),
        )
    units = Units(fitted.measured)
    if (unused := asked.clusters) is not None:
        sentence = _ignored(unused, f"“{fitted.model.title}” counts")
        again = Remedy("Use the default method", Settings(), "recommended")
        notice = Notice(f"{sentence} The default method allows for that.", True, remedy=again)
        return Findings(notices=(notice,), methods=(sentence,))
    if fitted.settings[CLUSTER] is not None:
        with suppress(DataProblem):
            if (unused := units.of(None)) is not None:
                sentence = _ignored(unused, "This analysis counts")
                again = Remedy(f"Count the {unused.noun.many}", Settings({CLUSTER.name: None}))
                return Findings(
                    notices=(Notice(sentence, True, remedy=again),), methods=(sentence,)
                )
    elif (possible := units.possible) is not None:
        who, name = possible.noun.many, possible.name
        text = (
            f"The same labels of “{name}” stand in several groups, and every row was counted as "
            f"independent. If they are the same {who}, make “{name}” the "
            f"unit{hint(CLUSTER, value=name)}."
        )
        again = Remedy(f"They are the same {who}", Settings({CLUSTER.name: name}))
        return Findings(notices=(Notice(text, not possible.is_id, remedy=again),))
    return Findings()


def _ignored(clusters: Clusters, lead: str) -> str:
    return (
        f"{lead} every row as independent, though rows share {clusters.noun.many} "
        f"(“{clusters.name}”), so its intervals and p-values may be far from right."
    )


def _methods(fitted: Fitted, clusters: Clusters) -> Iterator[str]:
    nesting, noun = fitted.analysed.units, clusters.noun
    icc = icc_of(fitted)
    correlation = "" if np.isnan(icc) else f"; the values' intraclass correlation {icc:.2f}"
    yield (
        f"The {noun.one} was the independent unit ({unit_total(fitted.analysed, False)}"
        f"{correlation}). Standard errors were cluster-robust (CR2), summed over the {noun.many}."
    )
    if nesting.shares_design_effect:
        yield (
            f"With so few {noun.many}, each group kept its own variance within them, and the "
            f"groups shared one design effect, on up to {nesting.count - nesting.group_count} "
            "degrees of freedom."
        )
    else:
        yield f"Degrees of freedom were Bell and McCaffrey's over the {noun.many}."


def _notices(fitted: Fitted, clusters: Clusters) -> Iterator[Notice]:
    study, noun, member = fitted.analysed, clusters.noun, clusters.member
    counts = study.units.clusters
    if counts.min() < ENOUGH_CLUSTERS:
        few = noun.counted(int(counts.min()))
        where = " per group" if study.group_count > 1 else ""
        if np.ptp(counts):
            where = f" in {study.name_groups(counts == counts.min())}"
        text = f"With only {few}{where}, it is the number of {noun.many} that limits the power."
        if member != SERIES and study.units.is_nested:
            text += (
                f" They may be left out{hint(CLUSTER, value=NONE)} only if each {member.one} got "
                f"its treatment singly and at random, sharing a {noun.one} cannot make "
                f"{member.many} alike, and you decided so before seeing the results."
            )
        yield Notice(text)
    remarks = []
    if not clusters.is_chosen:
        remarks.append(
            f"Rows with the same “{clusters.name}” were taken as one unit{hint(CLUSTER)}."
        )
    if clusters.restarts:
        remarks.append(f"The same label in another group was taken for another {noun.one}.")
    strays = straddling(study, clusters.labels)
    if not clusters.is_id and 0 < strays.mean() < 0.5:
        text = (
            f"Most {noun.many} lie within one group, but not those of "
            f"{study.name_subjects(strays, 12)}. Check “{clusters.name}” for a typing error."
        )
        yield Notice(text, True, study.subject_cells(strays))
    asked = (*fitted.settings[ADJUST], *fitted.settings[ADJUST_BY_TIME])
    is_kept = any(each.name == clusters.name for each in fitted.measured.covariates)
    if clusters.name.casefold() in map(str.casefold, asked) and not is_kept:
        remarks.append(f"As the unit, “{clusters.name}” is allowed for without being a covariate.")
    if remarks:
        yield Notice(" ".join(remarks))
