from django.urls import path

from gaitportal.cohort import views
from gaitportal.cohort.analyses import ANALYSES

urlpatterns = [
    *(
        path(f"studies/<int:study_id>/{one.path}", views.analysis_page, {"key": key}, name=one.url_name)
        for key, one in ANALYSES.items()
    ),
    path("studies/<int:study_id>/cutoffs/adopted/", views.adopted, name="cutoff-list"),
    path("studies/<int:study_id>/cutoffs/adopt/", views.adopt, name="cutoff-adopt"),
    path("cutoffs/<int:cutoff_id>/withdraw/", views.withdraw, name="cutoff-withdraw"),
]
