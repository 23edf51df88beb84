"""The target and the time point that a column's name suggests."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

from analysis.catalogue import FEATURES, former_labels
from analysis.protocols import PROTOCOLS, TASKS
from analysis.readers.tables import unit_in_heading
from analysis.readers.tables.words import name_key
from analysis.scales import SCALES
from gaitportal.exchange.importing.conversions import converts_to
from gaitportal.exchange.importing.mapping import TIMED_WALKS
from gaitportal.exchange.importing.timing import timing_of
from gaitportal.exchange.importing.vocabulary import (
    TIMED_WALK_WORDS,
    TOTAL_WORDS,
    UNIT_WORDS,
    UNSURE_NAMES,
    USUAL_NAMES,
)
from gaitportal.exchange.targets import ColumnTarget, StudyDesign, feature_target, score_key, translations
from gaitportal.measures.models import Condition, feature_key

# A word ends at a gap, a digit, a capital after a small letter, or a final T1.
_WORD = re.compile(r"\d+|[^\W\d_]+?(?=[\W\d_]|$|(?<=[a-z])[A-Z]|[Tt]\d+$)")
_UNIT_OR_RANGE = re.compile(r"[(\[][^()\[\]]*[)\]]|(?<=[\s_])[^\s_]+$")
_MOST_WORDS, _MOST_WORDS_OF_TIME = 14, 5


class ColumnMatch(NamedTuple):
    keys: tuple[str, ...]
    """The targets that the name may mean. A sure match has one."""
    rank: float
    """Lower for a surer spelling; 0 for the target's own key."""
    is_sure: bool = True


@dataclass(frozen=True)
class _Naming:
    """Targets as a key of a cache. They are equal to any others that are named alike."""

    names: tuple[object, ...]
    targets: Mapping[str, ColumnTarget] = field(compare=False)


class ColumnNames:
    def __init__(self, design: StudyDesign) -> None:
        self.targets = design.targets | design.addable
        self._points = {name_key(point) for point in design.time_points}
        names = tuple(
            (t.key, t.label, type(t.label), t.aliases, t.unit, t.level, t.owner)
            for t in self.targets.values()
        )
        self._known = _index(_Naming(names, self.targets))

    def target(self, name: str) -> ColumnMatch | None:
        if name in self.targets or ("__" in name and feature_target(name)):
            return ColumnMatch((name,), 0)
        if found := self._look_up(name):
            return found
        for extra in _UNIT_OR_RANGE.finditer(name):
            found = self._look_up(name[: extra.start()] + name[extra.end() :])
            if found and (target := self.targets.get(found.keys[0])):
                limit = re.fullmatch(r"[(\[](?:0 ?[-–]|/|max\.?) ?(\d+)[)\]]", extra[0])
                is_its_range = limit is not None and int(limit[1]) == target.highest_score
                if is_its_range or converts_to(unit_in_heading(f"name {extra[0]}"), target):
                    return found
        return None

    def splits(self, name: str) -> Iterator[tuple[str, str]]:
        """Each way to read `BergT1` or `TUG pre (s)` as the rest of the name and words for a time point."""
        words = list(_WORD.finditer(name))
        if len(words) > _MOST_WORDS:
            return
        for length in range(min(_MOST_WORDS_OF_TIME, len(words) - 1), 0, -1):
            for first in range(len(words) - length, -1, -1):
                start, end = words[first].start(), words[first + length - 1].end()
                when = name[start:end]
                if name_key(when) in self._points or (not when.isdigit() and timing_of(when)):
                    rest = re.sub(r"[(\[] ?[)\]]", "", f"{name[:start]} {name[end:]}")
                    yield rest.strip(" _-.,:"), when

    def by_item_pattern(self, names: Iterable[str]) -> dict[str, str]:
        """Columns that share a prefix and end in all the item keys of a scale, if those are its alone."""
        families: dict[str, dict[str, str]] = defaultdict(dict)
        for name in names:
            if match := re.fullmatch(r"([^\W\d_]+)[\W_]+(\w+)", name):
                families[match[1].casefold()][name_key(match[2])] = name
        found: dict[str, str] = {}
        for scale in SCALES.values():
            keys = {name_key(item.key): item.key for item in scale.items}
            if scale.key in self.targets and not all(key.isdigit() for key in keys):
                for family in families.values():
                    if keys.keys() <= family.keys():
                        found |= {family[end]: score_key(scale.key, key) for end, key in keys.items()}
                        found |= {family[end]: scale.key for end in (*TOTAL_WORDS, "t") if end in family}
        return found

    def _look_up(self, name: str) -> ColumnMatch | None:
        plain = _unaccented_key(name)
        if found := self._known.get(plain):
            return found
        feature = _feature(name_key(name))
        return ColumnMatch((feature,), 1) if feature else None


@lru_cache(maxsize=8)
def _index(naming: _Naming) -> dict[str, ColumnMatch]:
    """The match of each known spelling. Listing them takes a fifth of a second."""
    targets = naming.targets
    known: dict[str, ColumnMatch] = {}
    for rank, (name, key) in enumerate(_spellings(targets), start=1):
        known.setdefault(_unaccented_key(name), ColumnMatch((key,), rank))
    for names, keys in UNSURE_NAMES.items():
        if offered := tuple(key for key in keys if key in targets):
            ends = ("", "score", *_unit_words(targets[offered[0]]))
            for name in (name + end for name in names for end in ends):
                known.setdefault(name, ColumnMatch(offered, 1, is_sure=False))
    return known


def _spellings(targets: Mapping[str, ColumnTarget]) -> Iterable[tuple[str, str]]:
    yield from ((key, key) for key in targets)
    stems: dict[str, list[str]] = {}
    for key, target in targets.items():
        if target.level == "score" and key != target.owner:
            names = [target.label, *target.aliases]
            names += [
                " ".join((s, word, target.part)) for s in stems[target.owner] for word in ("", "item", "q")
            ]
        else:
            aliases = target.aliases[1:] or USUAL_NAMES.get(key, "").split()
            names = stems[key] = [re.sub("^(var|q)_", "", key), _title(target), *aliases]
            ends = _unit_words(target)
            ends += TOTAL_WORDS if target.level == "score" else ()
            names = names + [" ".join((name, end)) for name in names for end in ends]
        yield from ((name, key) for name in names if name_key(name))
    # Translated labels come last, so that they never take a name from a study's own variable.
    for key, target in targets.items():
        titles = translations(_title(target))
        labels = (*titles, *translations(target.label), *translations(target.full_label))
        yield from ((name, key) for name in labels if name_key(name))


def _title(target: ColumnTarget) -> str:
    return target.aliases[0] if target.aliases and target.key == target.owner else target.label


def _unit_words(target: ColumnTarget) -> list[str]:
    words = list(UNIT_WORDS.get(target.unit, (target.unit,)))
    words += ["cm"] if target.key in ("height_m", "leg_length_m") else []
    return [*words, *TIMED_WALK_WORDS] if target.key in TIMED_WALKS else words


def _unaccented_key(name: str) -> str:
    return name_key(unicodedata.normalize("NFKD", name))


@cache
def _features_by_name() -> dict[str, str]:
    """By key, or by label with the unit: a name without its unit could be in any."""
    labelled, former = defaultdict(set), former_labels()
    for key, feature in FEATURES.items():
        for label in (*translations(feature.label), former.get(key, feature.label)):
            for unit in translations(feature.unit):
                labelled[name_key(" ".join((label, unit.replace("%", "pct"))))].add(key)
    unique = {name: keys.pop() for name, keys in labelled.items() if len(keys) == 1}
    return unique | {name_key(key): key for key in FEATURES}


def _feature(name: str) -> str | None:
    known = _features_by_name()
    if name in known:
        task = next((key for key, (code, _) in TASKS.items() if f"_{code}_" in known[name]), None)
        return feature_key(known[name], task, Condition.USUAL) if task else known[name]
    for ending, (protocol, condition) in _endings().items():
        if name.endswith(ending) and (feature := known.get(name.removesuffix(ending).rstrip("."))):
            return feature_key(feature, protocol, condition)
    return None


@cache
def _endings() -> dict[str, tuple[str, str]]:
    return {name_key(p + condition): (p, condition) for p in PROTOCOLS for condition in Condition.values}
