"""The target that a column's name suggests."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from analysis.balance.names import TASKS
from analysis.catalogue import FEATURES
from analysis.extraction import PROTOCOLS
from analysis.scales import SCALES
from gaitportal.exchange.targets import Design, feature_target, score_key, squeezed
from gaitportal.measures.models import Condition, feature_key

# Squeezed, and for each target from the surest name to the least sure.
_USUAL_NAMES = {
    "participant": "participantid participantcode subjectid subject patientid patient recordid code id pid",
    "site": "redcapdataaccessgroup sitecode centre center clinic hospital",
    "time_point": "redcapeventname visit event session time assessment redcaprepeatinstance",
    "measure": "variable scale test parameter outcome",
    "value": "score result",
    "group": "cohort diagnosis",
    "arm": "treatment intervention",
    "sex": "gender",
    "birth_year": "yob born dob dateofbirth birthdate",
    "onset_year": "onset onsetdate dateofonset",
    "height_m": "height stature bodyheight",
    "consent_date": "consent dateofconsent",
    "date": "visitdate dateofvisit assessmentdate testdate",
    "disease_duration_years": "duration yearssincediagnosis",
    "walking_aid": "aid assistivedevice",
    "medication_state": "medstate",
    "mini_bestest": "minibest",
    "berg": "bbs bergbalance",
    "hoehn_yahr": "hy handy hystage",
    "six_minute_walk_m": "6mwt 6mwd 6mwtdistance sixminutewalk",
    "tug_s": "tug tuag timedupgo tugtime",
    "updrs_iii": "updrs3 updrsmotor updrspartiii",
    "updrs_total": "updrs",
    "mds_updrs_iii": "mdsupdrs3",
    "beck": "bdi",
    **{f"falls_{months}m": f"falls{months}months" for months in (1, 3, 6, 12)},
    "var_mass_kg": "weight mass bodyweight",
}
_TOTAL_WORDS = ("total", "tot", "score", "sum", "t")
_UNIT_WORDS = {
    "m": ("m", "meters", "metres"),
    "s": ("s", "sec", "seconds"),
    "years": ("y", "yr", "yrs", "years"),
    "m/s": ("ms", "msec", "mps"),
}
_ORDINAL_WORDS = {"pre": 0, "before": 0, "baseline": 0, "post": 1, "after": 1}


class Names:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.targets = design.targets | design.addable
        self._known: dict[str, tuple[str, int]] = {}
        for rank, (name, key) in enumerate(self._spellings(), start=1):
            self._known.setdefault(squeezed(name), (key, rank))

    def target(self, name: str) -> tuple[str, int] | None:
        """The target, and a rank that is lower for a surer match."""
        if name in self.targets or ("__" in name and feature_target(name)):
            return name, 0
        if found := self._known.get(squeezed(name)):
            return found
        feature = _feature(squeezed(name))
        return (feature, 1) if feature else None

    def split_time_point(self, name: str) -> tuple[str, str]:
        """`mDGI_T1` and `Post mDGI` as the rest of the name and the time point; else the name and nothing."""
        points = list(self.design.time_points)
        words = {word: points[place] for word, place in _ORDINAL_WORDS.items() if place < len(points)}
        words |= {squeezed(point): point for point in points}
        for gap in re.finditer(r"[\W_]+", name):
            before, after = name[: gap.start()], name[gap.end() :]
            for rest, word in ((before, after), (after, before)):
                if squeezed(rest) and squeezed(word) and squeezed(word) in words:
                    return rest, words[squeezed(word)]
        return name, ""

    def by_item_pattern(self, names: Iterable[str]) -> dict[str, str]:
        """Columns that share a prefix and end in all the item keys of a scale, if those are its alone."""
        families: dict[str, dict[str, str]] = defaultdict(dict)
        for name in names:
            if match := re.fullmatch(r"([^\W\d_]+)[\W_]+(\w+)", name):
                families[match[1].casefold()][squeezed(match[2])] = name
        found: dict[str, str] = {}
        for scale in SCALES.values():
            keys = {squeezed(item.key): item.key for item in scale.items}
            if scale.key in self.targets and not all(key.isdigit() for key in keys):
                for family in families.values():
                    if keys.keys() <= family.keys():
                        found |= {family[end]: score_key(scale.key, key) for end, key in keys.items()}
                        found |= {family[end]: scale.key for end in _TOTAL_WORDS if end in family}
        return found

    def _spellings(self) -> Iterable[tuple[str, str]]:
        yield from ((key, key) for key in self.targets)
        stems: dict[str, list[str]] = {}
        for key, target in self.targets.items():
            if target.level == "score" and key != target.owner:
                names = [target.label]
                names += [
                    f"{s}{word}{target.part}" for s in stems[target.owner] for word in ("", "item", "q")
                ]
            else:
                label = target.label.removesuffix(": total")
                names = stems[key] = [key.removeprefix("var_"), label, *_USUAL_NAMES.get(key, "").split()]
                ends = list(_UNIT_WORDS.get(target.unit, (target.unit,)))
                ends += ["cm"] if key in ("height_m", "leg_length_m") else []
                ends += _TOTAL_WORDS[:-1] if target.level == "score" else ()
                names = names + [name + end for name in names for end in ends]
            yield from ((name, key) for name in names if squeezed(name))


@cache
def _features_by_name() -> dict[str, str]:
    """By key, or by label with the unit: a name without its unit could be in any."""
    labelled = defaultdict(list)
    for key, feature in FEATURES.items():
        labelled[squeezed(feature.label + feature.unit.replace("%", "pct"))].append(key)
    unique = {name: keys[0] for name, keys in labelled.items() if len(keys) == 1}
    return unique | {squeezed(key): key for key in FEATURES}


def _feature(name: str) -> str | None:
    known = _features_by_name()
    if name in known:
        task = next((key for key, (code, _) in TASKS.items() if f"_{code}_" in known[name]), None)
        return feature_key(known[name], task, Condition.USUAL) if task else known[name]
    for ending, (protocol, condition) in _endings().items():
        if name.endswith(ending) and name.removesuffix(ending) in known:
            return feature_key(known[name.removesuffix(ending)], protocol, condition)
    return None


@cache
def _endings() -> dict[str, tuple[str, str]]:
    return {squeezed(p + condition): (p, condition) for p in PROTOCOLS for condition in Condition.values}
