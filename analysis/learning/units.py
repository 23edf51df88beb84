"""A training run as independent units of work, each of a few seconds."""

from collections.abc import Iterator, Mapping
from typing import Any

from analysis.learning.experiment import WHOLE, Arm, Experiment
from analysis.learning.linear import LinearModel
from analysis.learning.problem import Json, Problem, Progress, no_progress, part_of
from analysis.learning.splits import generator
from analysis.plain import plain

UNIT_SECONDS = 2.5


def plan(problem: Problem) -> list[Json]:
    """The units of a run, as `{key, label, steps}`. Data that cannot be learnt from raises `InputError`."""
    return units_of(Experiment(problem))


def run_unit(problem: Problem, unit: Mapping[str, Any], progress: Progress = no_progress) -> Json:
    """One unit's result. It holds predictions for people: delete it once the run is assembled."""
    return run_in(Experiment(problem), unit, progress)


def units_of(experiment: Experiment) -> list[Json]:
    return [
        {"key": f"unit-{number}", "label": experiment.arms[steps[0][0]].label, "steps": steps}
        for number, steps in enumerate(_batches(experiment), start=1)
    ]


def run_in(experiment: Experiment, unit: Mapping[str, Any], progress: Progress) -> Json:
    steps = []
    for index, (key, fold) in enumerate(unit["steps"]):
        report = part_of(progress, index, len(unit["steps"]))
        report(0.0)
        steps.append({"arm": key, "fold": fold, **_run_step(experiment, experiment.arms[key], fold, report)})
    progress(1.0)
    return plain({"key": unit["key"], "fingerprint": experiment.fingerprint, "steps": steps})


def _batches(experiment: Experiment) -> Iterator[list[list[Any]]]:
    """Steps of one kind, packed by the recipes' estimates of their time, which depend on sizes alone."""
    steps: list[list[Any]] = []
    seconds, kind = 0.0, ""
    for arm in experiment.arms.values():
        cost = arm.recipe.code.seconds(arm.sample, experiment.problem.options)
        for fold in arm.numbers:
            if steps and (seconds + cost > UNIT_SECONDS or arm.kind != kind):
                yield steps
                steps, seconds = [], 0.0
            steps.append([arm.key, fold])
            seconds, kind = seconds + cost, arm.kind
    yield steps


def _run_step(experiment: Experiment, arm: Arm, fold: int, progress: Progress) -> Json:
    problem, code = experiment.problem, arm.recipe.code
    if arm.kind == "held_back":
        from analysis.learning.held_back import held_back_study

        return {"details": held_back_study(experiment.data, progress)}
    train, test = arm.split(fold)
    rng = generator(problem.seed, "fit", fold - WHOLE)
    learn = code.fit_as_published if arm.kind == "published" else code.fit
    fit = learn(arm.sample.rows(train), problem.options, rng, progress)
    x = arm.sample.x[test]
    result: Json = {"output": fit.model.output(x)}
    if arm.kind in ("main", "features", "published"):
        result["details"] = fit.details
        result["members"] = fit.member_scores(x)
    if arm.kind == "main":
        # A fold's own means would give away the person it leaves out, so all folds share the table's.
        model = fit.model.centred_on(experiment.mean) if isinstance(fit.model, LinearModel) else fit.model
        result["model"] = model.to_json()
        result["base"], result["shapley"] = model.shapley(x)
    return result
