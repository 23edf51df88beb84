"""Variables that the source papers record, ready for a study to switch on.

Age, sex, diagnosis, site, treatment arm, disease duration, height, leg length, walking aid and
medication state are absent: every participant or session has them already.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class VariableTemplate:
    """Categorical if it has `choices`, otherwise numeric."""

    key: str
    label: str
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()


_YES_NO = ("no", "yes")
_ALL = (
    VariableTemplate("mass_kg", "Body mass", "kg", 10, 400),
    VariableTemplate("time_since_dose_h", "Time since the last dose", "h", 0, 168),
    VariableTemplate("deep_brain_stimulator", "Deep brain stimulator", choices=_YES_NO),
    VariableTemplate("balance_problems", "Self-reported balance problems", choices=_YES_NO),
    VariableTemplate(
        "race",
        "Race",
        choices=(
            "American Indian or Alaska Native",
            "Asian",
            "Black or African American",
            "Native Hawaiian or other Pacific Islander",
            "White",
            "more than one",
            "other",
        ),
    ),
    VariableTemplate("test_location", "Test location", choices=("clinic", "laboratory", "home", "other")),
    VariableTemplate("floor_surface", "Floor surface", choices=("hard floor", "carpet", "other")),
    VariableTemplate("stroke_phase", "Stroke phase", choices=("subacute", "chronic")),
    VariableTemplate(
        "ms_course", "Multiple sclerosis course", choices=("relapsing-remitting", "secondary progressive")
    ),
    VariableTemplate("time_since_relapse_months", "Time since the last relapse", "months", 0, 1200),
    VariableTemplate("short_fes_i", "Fear of falling (7-item FES total)", "points", 7, 28),
)

READY_MADE_VARIABLES: dict[str, VariableTemplate] = {variable.key: variable for variable in _ALL}
