from django.db import transaction
from django.forms.models import model_to_dict

from gaitportal.predictions.models import FittedModel, ModelVersion, Prediction, TrainingRow
from gaitportal.predictions.services import set_schedule
from tests.support.trained import add_cohort, train

NO_STUDY_DATA = {"model-train", "model-train-default", "model-retrain", "api-model-list"}
NO_STUDY_DATA |= {
    f"{kind}-{verb}" for kind in ("model", "api-model") for verb in ("use", "retire", "schedule")
}
QUERIES = {
    "api-prediction-list": lambda world: [{"participant": world.other_participant.pk}, {"current": "true"}],
}
_trained = {}


def _train_once(world):
    """The fields of a real model and of its rows. Its cohort is rolled back, and the run is not repeated."""
    if not _trained:
        with transaction.atomic():
            add_cohort(world)
            version = train(world, use=True, feature_sets=("liuzzi_2023",), clinical=("age_years",))
            keys = ("id", "study", "number", "status", "job", "created_by", "model", "participant", "session")
            rows = [version, version.fitted, version.training_rows.last(), version.predictions.first()]
            _trained.update({type(row): model_to_dict(row, exclude=keys) for row in rows})
            transaction.set_rollback(True)
    return _trained


def plant_study(world):
    fields = _train_once(world)
    for number, status in ((1, "retired"), (2, "in_use")):
        version = ModelVersion.objects.create(
            study=world.study, number=number, status=status, **fields[ModelVersion]
        )
        FittedModel.objects.create(model=version, **fields[FittedModel])
    set_schedule(user=world.admin, version=version, every_days=7)
    return {"model_id": version.pk}


def plant_site(world, session, mark):
    fields, person = _train_once(world), session.participant
    for version in ModelVersion.objects.filter(study=world.study):
        columns, row = version.problem["table"]["columns"], fields[TrainingRow]
        cells = [mark if name == "site" else cell for name, cell in zip(columns, row["cells"], strict=True)]
        where = {"model": version, "participant": person, "session": session, "time_point": mark}
        TrainingRow.objects.create(**row | where | {"cells": cells})
        TrainingRow.objects.create(**where, left_out_reason=mark)
        version.site_results["error"][0]["name"] += mark
        version.save()
        warned = fields[Prediction] | {"warnings": [{"kind": "protocol", "text": mark}]}
        prediction = Prediction.objects.create(model=version, session=session, **warned)
    return {"prediction_id": prediction.pk}
