import re

import pytest
from django import forms
from django.http import QueryDict

from analysis.catalogue import FEATURES
from analysis.gait.features import GAIT_FEATURES
from analysis.scales import SCALES
from gaitportal.measures.definitions import DETAILS, Measure, feature_measure, scale_measure
from gaitportal.measures.picker import MeasureChoiceField, MeasureMultipleChoiceField

MEASURES = [
    *DETAILS.values(),
    *map(scale_measure, SCALES.values()),
    Measure("own", '<b>"{0}"</b>', "variable", ""),
    *(feature_measure(feature.key, "6mwt", "usual") for feature in GAIT_FEATURES),
]
LDLJ = "ldlj_ap__6mwt__usual"


class PickerForm(forms.Form):
    one = MeasureChoiceField(MEASURES, label="Measure")
    many = MeasureMultipleChoiceField(MEASURES, label="Covariates", required=False)


def test_the_fields_take_and_show_keys():
    form = PickerForm(QueryDict(f"one={LDLJ}&many=age_years&many=mdgi"))
    assert form.is_valid()
    assert form.cleaned_data == {"one": LDLJ, "many": ["age_years", "mdgi"]}
    assert re.findall(r'value="(\w+)"[^>]* (?:selected|checked)>', str(form)) == [LDLJ, "age_years", "mdgi"]


@pytest.mark.parametrize(("query", "field"), [("", "one"), ("one=x", "one"), ("one=mdgi&many=x", "many")])
def test_a_missing_or_unknown_measure_is_refused(query, field):
    assert list(PickerForm(QueryDict(query)).errors) == [field]


def test_a_variables_own_label_stays_text():
    assert str(PickerForm()).count("&lt;b&gt;&quot;{0}&quot;&lt;/b&gt;") == 2


def test_every_feature_has_a_heading():
    assert all(feature.family_label for feature in FEATURES.values())
