from django.urls import path

from gaitportal.audit import views

urlpatterns = [
    path("studies/<int:study_id>/monitor/audit/", views.trail, name="audit-trail"),
    path("studies/<int:study_id>/monitor/audit/download/", views.download, name="audit-download"),
]
