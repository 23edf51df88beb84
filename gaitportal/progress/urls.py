from django.urls import path

from gaitportal.progress import views

urlpatterns = [
    path("participants/<int:participant_id>/", views.participant, name="participant"),
    path("participants/<int:participant_id>/report/", views.report, name="participant-report"),
]
