"""The TRIPOD+AI checklist for a model: what its report gives, and what the authors must add.

Source: Collins et al. 2024. Items 12f, 12g, 20c and 24 concern the evaluation of an existing model alone,
so only a recalibrated model's report lists them.
"""

import re

from analysis.i18n import joined, tr
from analysis.report.blocks import Cell, Paragraph, Section, Table

_METHODS, _DATA, _SUMMARY = tr("Methods"), tr("Training data"), tr("Summary")
_SUBGROUPS, _USE = tr("Performance by group, sex and site"), tr("Limitations and use")
_RESULTS = tr("Performance in held-out participants")

# Each item's number, its topic, the sections that report it, and what only the authors know.
_Items = tuple[tuple[str, str, tuple[str, ...], str], ...]
ITEMS: _Items = (
    ("1", tr("Title"), (_SUMMARY,), tr("The title of the paper")),
    ("2", tr("Abstract"), (_SUMMARY,), tr("The context, conclusions and registration")),
    (
        "3a–3c",
        tr("Background"),
        (),
        tr("The clinical context, the intended use and users, and known health inequalities"),
    ),
    ("4", tr("Objectives"), (_SUMMARY,), ""),
    (
        "5a, 5b",
        tr("Data"),
        (),
        tr("The study design, how representative the data is, and the dates of recruitment"),
    ),
    (
        "6a–6c",
        tr("Participants"),
        (_DATA,),
        tr("The setting, the eligibility criteria and the treatments received"),
    ),
    ("7", tr("Data preparation"), (_METHODS,), tr("The quality checks of recordings and scores")),
    (
        "8a–8c",
        tr("Outcome"),
        (_DATA,),
        tr("Why it was chosen, who assessed it, and whether they were blinded"),
    ),
    (
        "9a–9c",
        tr("Predictors"),
        (_DATA, tr("Predictor importance")),
        tr("Why they were chosen, who measured them, and whether they were blinded"),
    ),
    ("10", tr("Sample size"), (_RESULTS,), tr("How the size was decided, and why it is sufficient")),
    ("11", tr("Missing data"), (_METHODS, _DATA), ""),
    (
        "12a–12e",
        tr("Analytical methods"),
        (_METHODS, tr("Reproducibility")),
        tr("Why this type of model was chosen"),
    ),
    ("13", tr("Class imbalance"), (_METHODS,), ""),
    ("14", tr("Fairness"), (_METHODS, _SUBGROUPS), tr("Any other groups that matter in your setting")),
    ("15", tr("Model output"), (_METHODS,), tr("The reason for any threshold that defines the classes")),
    ("16", tr("Training versus evaluation"), (_METHODS,), ""),
    ("17", tr("Ethical approval"), (), tr("The ethics committee and the informed consent")),
    (
        "18a–18f",
        tr("Open science"),
        (),
        tr("Funding, conflicts of interest, the protocol, the registration, and access to data and code"),
    ),
    ("19", tr("Patient and public involvement"), (), tr("How they were involved, or that they were not")),
    (
        "20a, 20b",
        tr("Participant flow and characteristics"),
        (_DATA,),
        tr("The flow before enrolment, and a table of baseline characteristics"),
    ),
    ("21", tr("Model development"), (_DATA,), ""),
    (
        "22",
        tr("Model specification"),
        (tr("Reproducibility"),),
        tr("Where others can obtain the model, and on what terms"),
    ),
    (
        "23a, 23b",
        tr("Model performance"),
        (_RESULTS, tr("Calibration"), _SUBGROUPS),
        tr("Confidence intervals for key subgroups"),
    ),
    ("25", tr("Interpretation"), (), tr("The results in the light of the objectives and of other studies")),
    ("26", tr("Limitations"), (_USE,), tr("The limitations of your own study")),
    (
        "27a–27c",
        tr("Usability in current care"),
        (_USE,),
        tr("The expertise that users need, and the next steps"),
    ),
)
_ORIGINAL = tr("A reference to the development of the original model")
# They replace the item of the same number, or join the others.
RECALIBRATION_ITEMS: _Items = (
    ("12a–12e", tr("Analytical methods"), (_METHODS, tr("Reproducibility")), _ORIGINAL),
    ("12f, 12g", tr("Methods of model updating"), (_METHODS,), tr("Why the model was recalibrated")),
    (
        "16",
        tr("Training versus evaluation"),
        (),
        tr("How the setting, eligibility criteria, outcome and predictors differ from the original study"),
    ),
    (
        "20c",
        tr("Comparison with the development data"),
        (),
        tr("The comparison of the two populations, from the report of the external validation"),
    ),
    (
        "24",
        tr("Results of model updating"),
        (_RESULTS, tr("Calibration"), tr("Predictor importance")),
        tr("The performance before recalibration, from the report of the external validation"),
    ),
)


def checklist(*, is_recalibration: bool = False) -> Section:
    items = {item[0]: item for item in (*ITEMS, *(RECALIBRATION_ITEMS if is_recalibration else ()))}
    in_order = sorted(items.values(), key=lambda item: (int(re.split(r"\D", item[0])[0]), item[0]))
    rows: list[list[Cell]] = [
        [number, topic, joined(sections, "; ") or None, missing or None]
        for number, topic, sections, missing in in_order
    ]
    intro = tr(
        "This report covers the items that follow from the data and the analysis. It is not a complete "
        "TRIPOD+AI report until the authors add what the last column lists."
    )
    if not is_recalibration:
        absent = tr("Items 12f, 12g, 20c and 24 apply only to the evaluation of an existing model.")
        intro = joined([intro, absent])
    columns = [tr("Item"), tr("Topic"), tr("Section of this report"), tr("The authors must supply")]
    table = Table(tr("Where each item is reported"), columns, rows, text_columns=4)
    return Section(tr("TRIPOD+AI checklist"), [Paragraph(intro), table], "tripod")
