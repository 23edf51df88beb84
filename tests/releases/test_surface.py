"""The docs list the public surface, and nothing that a release had is ever taken from it."""

import json

import pytest

from tests.releases.freeze import FOLDER
from tests.releases.surface import as_markdown, surface, written_list

pytestmark = pytest.mark.xdist_group("surface")


def broken_promises(then, now):
    for part, names in then.items():
        for name, members in names.items():
            kept = now[part].get(name)
            if kept is None:
                yield name
            elif not (_same_calls_work(members, kept) if part == "python" else set(members) <= set(kept)):
                yield f"{name}: {members} became {kept}"


def _same_calls_work(then, now):
    def split(arguments):
        names = [argument.rstrip("=") for argument in arguments]
        required = {argument for argument in arguments if argument[-1] not in "=*"}
        return names[: names.index("*")] if "*" in names else names, set(names) - {"*"}, required

    (positional, names, required), (positional_now, names_now, required_now) = split(then), split(now)
    return positional == positional_now[: len(positional)] and names <= names_now and required_now <= required


def test_the_docs_list_todays_surface():
    assert written_list() == as_markdown(), "Run `python -m tests.releases.surface`."


@pytest.mark.parametrize("kept", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(kept):
    assert list(broken_promises(json.loads(kept.read_text()), surface())) == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (["a", "b=", "new=", "*", "c="], False),
        (["a=", "b=", "c="], False),
        (["b=", "a", "*", "c="], True),
        (["a", "b", "*", "c="], True),
        (["a", "b="], True),
        (["a", "b=", "*", "c=", "new"], True),
        (None, True),
    ],
)
def test_which_changes_to_a_function_count_as_breaks(now, breaks):
    then = {"python": {"f": ["a", "b=", "*", "c="]}}
    assert bool(list(broken_promises(then, {"python": {"f": now}}))) == breaks
