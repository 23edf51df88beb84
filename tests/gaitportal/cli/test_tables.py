import pytest

from analysis.errors import InputError
from gaitportal.cli.parser import Parser
from gaitportal.cli.tables import add_table_arguments, column, load_table, numbers


@pytest.fixture
def load(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("Title\nID;Study Group;Visit;Score;x;x\n1;PD;1;1,5;1;2\n2;MS;1;99;1;2\n3;HC;2;n.d.;1;2\n")
    parser = Parser()
    add_table_arguments(parser)
    return lambda *flags: load_table(parser.parse_args([str(path), *flags]), text_columns=["id"])


def test_conditions_combine(load):
    assert load("--where", "study_group=pd, hc").ID.tolist() == ["1", "3"]
    assert load("--where", "Study Group=PD,HC", "--where", "visit=2").ID.tolist() == ["3"]


@pytest.mark.parametrize(
    ("condition", "message"),
    [("Visit", "COL=VALUE"), ("Vist=1", "Did you mean 'Visit'"), ("Visit=7", "The values are 1, 2")],
)
def test_a_wrong_condition_is_explained(load, condition, message):
    with pytest.raises(InputError, match=message):
        load("--where", condition)


def test_a_word_among_numbers_is_named_by_its_row_or_declared_missing(load):
    with pytest.raises(InputError, match=r"Row 5, column 'Score': 'n\.d\.' is not a number"):
        numbers(load("--where", "visit=2"), "score")
    assert numbers(load("--missing", "99", "--missing", "n.d."), "score").dropna().tolist() == [1.5]


def test_a_repeated_name_cannot_be_chosen(load):
    with pytest.raises(InputError, match="More than one column"):
        column(load(), "x")
