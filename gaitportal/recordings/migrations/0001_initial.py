import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import gaitportal.studies.models.people


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FeatureSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("protocol", models.CharField(max_length=40)),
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
                        max_length=20,
                    ),
                ),
                ("imported", models.BooleanField(default=False)),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="The recording's, when it was extracted."
                    ),
                ),
                ("algorithm_version", models.CharField(blank=True, max_length=80)),
                ("parameters", models.JSONField(blank=True, default=dict)),
                ("sensors", models.JSONField(blank=True, default=dict, help_text="Each position's stream.")),
                ("excluded_s", models.JSONField(blank=True, default=list)),
                ("device", models.CharField(blank=True, max_length=200)),
                ("rate_hz", models.FloatField(blank=True, null=True)),
                ("duration_s", models.FloatField(blank=True, null=True)),
                ("features", models.JSONField(blank=True, default=dict)),
                (
                    "unavailable",
                    models.JSONField(
                        blank=True, default=dict, help_text="The reason for each missing feature."
                    ),
                ),
                ("flags", models.JSONField(blank=True, default=list)),
                ("strides", models.JSONField(blank=True, default=list)),
                ("turns", models.JSONField(blank=True, default=list)),
                ("bouts", models.JSONField(blank=True, default=list)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="feature_sets",
                        to="studies.session",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("protocol", models.CharField(max_length=40)),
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
                        help_text="For standing, the usual is eyes open on a firm floor.",
                        max_length=20,
                    ),
                ),
                (
                    "trial",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999),
                        ]
                    ),
                ),
                (
                    "sensor_height_m",
                    models.FloatField(
                        blank=True,
                        help_text="From the floor to the lower-back sensor, if it was measured.",
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(0.3, 1.5, "metres")],
                        verbose_name="sensor height (m)",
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
                    "insole_length_cm",
                    models.FloatField(
                        blank=True,
                        help_text="With the width, this gives sway in centimetres from Moticon files.",
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(10, 40, "cm")],
                        verbose_name="insole length (cm)",
                    ),
                ),
                (
                    "insole_width_cm",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(3, 15, "cm")],
                        verbose_name="insole width (cm)",
                    ),
                ),
                (
                    "leg_length_m",
                    models.FloatField(
                        blank=True, help_text="The participant's, as last extracted.", null=True
                    ),
                ),
                (
                    "excluded_s",
                    models.JSONField(
                        blank=True, default=list, help_text="Stretches left out, as [start, end]."
                    ),
                ),
                (
                    "is_excluded",
                    models.BooleanField(default=False, help_text="Left out of the session's values."),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="Rises when the extraction's input changes."
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Being extracted"),
                            ("needs_mapping", "Needs its columns mapped"),
                            ("needs_positions", "Needs its positions confirmed"),
                            ("needs_rate", "Needs its sampling rate"),
                            ("failed", "Failed"),
                            ("done", "Done"),
                        ],
                        db_index=True,
                        default="pending",
                        max_length=20,
                    ),
                ),
                ("problem", models.TextField(blank=True, help_text="Why it failed, or what it waits for.")),
                ("has_open_flags", models.BooleanField(default=False)),
                (
                    "traces",
                    models.FileField(
                        blank=True, help_text="A long recording's signals, ready to be drawn.", upload_to=""
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "current",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="recordings.featureset",
                    ),
                ),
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
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="recordings",
                        to="studies.session",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["session_id", "protocol", "condition", "trial"],
            },
        ),
        migrations.CreateModel(
            name="File",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("content", models.FileField(upload_to="")),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("size_bytes", models.PositiveBigIntegerField()),
                (
                    "mapping",
                    models.JSONField(
                        blank=True, help_text="How a table of no known format is read.", null=True
                    ),
                ),
                (
                    "preview",
                    models.JSONField(blank=True, help_text="That table's columns and first rows.", null=True),
                ),
                ("format", models.CharField(blank=True, max_length=200)),
                ("streams", models.JSONField(blank=True, default=list)),
                ("warnings", models.JSONField(blank=True, default=list)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="featureset",
            name="recording",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="feature_sets",
                to="recordings.recording",
            ),
        ),
        migrations.CreateModel(
            name="Sensor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.CharField(max_length=20)),
                (
                    "stream",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Counted from 0. Empty for the only one of a file not yet read.",
                        null=True,
                    ),
                ),
                ("label", models.TextField(blank=True)),
                (
                    "digest",
                    models.CharField(
                        blank=True, db_index=True, help_text="Equal for equal signals.", max_length=64
                    ),
                ),
                (
                    "seen_before",
                    models.BooleanField(
                        db_index=True,
                        default=False,
                        help_text="Narrows the search for duplicates. It looks across sites, so it is never shown.",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sensors",
                        to="recordings.file",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sensors",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="SiteMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("name", models.CharField(max_length=80)),
                ("fingerprint", models.CharField(max_length=64)),
                ("mapping", models.JSONField()),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="column_mappings",
                        to="studies.site",
                    ),
                ),
            ],
            options={
                "verbose_name": "column mapping",
                "ordering": ["name", "pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="recording",
            constraint=models.UniqueConstraint(
                fields=("session", "protocol", "condition", "trial"), name="one_recording_a_trial"
            ),
        ),
        migrations.AddConstraint(
            model_name="sensor",
            constraint=models.UniqueConstraint(
                fields=("recording", "position"), name="one_sensor_a_position"
            ),
        ),
        migrations.AddConstraint(
            model_name="sitemapping",
            constraint=models.UniqueConstraint(fields=("site", "fingerprint"), name="one_mapping_a_layout"),
        ),
    ]
