from django.urls import path

from gaitportal.jobs import views

urlpatterns = [
    path("jobs/<int:job_id>/", views.detail, name="job-detail"),
    path("jobs/<int:job_id>/progress/", views.progress, name="job-progress"),
    path("jobs/<int:job_id>/cancel/", views.cancel, name="job-cancel"),
    path("jobs/<int:job_id>/retry/", views.retry, name="job-retry"),
]
