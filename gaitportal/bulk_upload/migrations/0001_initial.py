import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import gaitportal.studies.models.people


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("recordings", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkUpload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("pattern", models.CharField(blank=True, max_length=200, verbose_name="name pattern")),
                (
                    "sheet",
                    models.JSONField(
                        blank=True, default=list, help_text="Its rows, used in place of the pattern."
                    ),
                ),
                ("position", models.CharField(blank=True, max_length=20)),
                ("protocol", models.CharField(blank=True, max_length=40)),
                (
                    "condition",
                    models.CharField(
                        choices=[
                            ("usual", "Usual pace"),
                            ("slow", "Slow pace"),
                            ("fast", "Fast pace"),
                            ("dual_task", "Dual task"),
                            ("left_foot", "Left foot"),
                            ("right_foot", "Right foot"),
                            ("eyes_closed", "Eyes closed"),
                            ("foam", "On foam"),
                            ("eyes_closed_foam", "Eyes closed on foam"),
                        ],
                        default="usual",
                        max_length=20,
                    ),
                ),
                (
                    "rate_hz",
                    models.FloatField(
                        blank=True,
                        help_text="Only if the files state none, or a wrong one.",
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(5.0, 5000.0, "Hz")],
                        verbose_name="sampling rate (Hz)",
                    ),
                ),
                (
                    "accept_proposed",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise inertial sensors without a position wait for somebody to confirm theirs.",
                        verbose_name="accept the positions found in the files",
                    ),
                ),
                ("confirmed_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("changed_at", models.DateTimeField(auto_now=True)),
                (
                    "job",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="studies.site",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bulk_uploads",
                        to="studies.study",
                    ),
                ),
                (
                    "time_point",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="studies.timepoint",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="StagedFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("path", models.CharField(help_text="Only ever matched and shown.", max_length=500)),
                ("content", models.FileField(blank=True, upload_to="")),
                ("sha256", models.CharField(max_length=64)),
                ("size_bytes", models.PositiveBigIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("staged", "Not confirmed"),
                            ("waiting", "Not saved yet"),
                            ("saved", "Saved"),
                            ("present", "Already there"),
                            ("left_out", "Left out"),
                        ],
                        default="staged",
                        max_length=10,
                    ),
                ),
                ("problem", models.TextField(blank=True)),
                ("bundle", models.PositiveIntegerField(blank=True, null=True)),
                ("position", models.CharField(blank=True, max_length=20)),
                ("details", models.JSONField(blank=True, default=dict)),
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.participant",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="recordings.recording",
                    ),
                ),
                (
                    "time_point",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.timepoint",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="bulk_upload.bulkupload",
                    ),
                ),
            ],
            options={
                "ordering": ["path"],
                "constraints": [
                    models.UniqueConstraint(fields=("upload", "path"), name="one_staged_file_a_path")
                ],
            },
        ),
    ]
