import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
from django.db import migrations, models

import gaitportal.studies.models.people


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("name", models.CharField(max_length=80)),
                (
                    "diagnosis",
                    models.CharField(
                        choices=[
                            ("pd", "Parkinson's disease"),
                            ("ms", "Multiple sclerosis"),
                            ("stroke", "Stroke"),
                            ("control", "None (controls)"),
                            ("other", "Other or mixed"),
                        ],
                        default="other",
                        help_text="Decides which scales are expected, and who counts as a control.",
                        max_length=20,
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for tables and files, such as MIL.",
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A\\w[\\w.-]*\\Z", "Use letters, digits, points and hyphens."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=120)),
                ("is_locked", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("name", models.CharField(max_length=120)),
                ("simulated", models.BooleanField(default=False)),
                (
                    "scales",
                    models.JSONField(
                        blank=True, default=list, help_text="Keys of the scales that it collects."
                    ),
                ),
                (
                    "protocols",
                    models.JSONField(
                        blank=True, default=list, help_text="Keys of the protocols that it records."
                    ),
                ),
                (
                    "requires_two_factor",
                    models.BooleanField(default=False, verbose_name="require two-factor sign-in of everyone"),
                ),
                ("is_locked", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["name", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Participant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "code",
                    models.CharField(
                        help_text="The pseudonymous study code. Never a name.",
                        max_length=40,
                        validators=[
                            django.core.validators.RegexValidator(
                                "[\\x00-\\x1f\\x7f]", "Use printable characters.", inverse_match=True
                            )
                        ],
                    ),
                ),
                ("arm", models.CharField(blank=True, max_length=60, verbose_name="treatment arm")),
                (
                    "sex",
                    models.CharField(
                        blank=True, choices=[("female", "Female"), ("male", "Male")], max_length=10
                    ),
                ),
                (
                    "birth_year",
                    models.PositiveSmallIntegerField(
                        blank=True, null=True, validators=[gaitportal.studies.models.people.past_year]
                    ),
                ),
                (
                    "onset_year",
                    models.PositiveSmallIntegerField(
                        blank=True, null=True, validators=[gaitportal.studies.models.people.past_year]
                    ),
                ),
                (
                    "height_m",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(0.8, 2.5, "metres")],
                        verbose_name="height (m)",
                    ),
                ),
                (
                    "leg_length_m",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(0.4, 1.4, "metres")],
                        verbose_name="leg length (m)",
                    ),
                ),
                (
                    "consent_date",
                    models.DateField(
                        blank=True, null=True, validators=[gaitportal.studies.models.people.past_date]
                    ),
                ),
                (
                    "withdrawal_date",
                    models.DateField(
                        blank=True, null=True, validators=[gaitportal.studies.models.people.past_date]
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "group",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="participants",
                        to="studies.group",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="participants",
                        to="studies.site",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "pk"],
            },
        ),
        migrations.AddField(
            model_name="site",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="sites", to="studies.study"
            ),
        ),
        migrations.AddField(
            model_name="group",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="groups", to="studies.study"
            ),
        ),
        migrations.CreateModel(
            name="TimePoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("name", models.CharField(max_length=40)),
                (
                    "position",
                    models.PositiveSmallIntegerField(
                        help_text="Time points are shown from the lowest to the highest."
                    ),
                ),
                (
                    "due_after_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Counted from the person's first session. Leave it empty if the visit has no fixed time.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(20000)],
                        verbose_name="due after (days)",
                    ),
                ),
                (
                    "window_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="After this many more days the visit is overdue.",
                        validators=[django.core.validators.MaxValueValidator(3650)],
                        verbose_name="window (± days)",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="time_points",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Session",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "date",
                    models.DateField(
                        blank=True, null=True, validators=[gaitportal.studies.models.people.past_date]
                    ),
                ),
                (
                    "age_years",
                    models.FloatField(
                        blank=True,
                        help_text="Needed only without a date and a birth year.",
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(1, 120, "years")],
                        verbose_name="age (years)",
                    ),
                ),
                (
                    "disease_duration_years",
                    models.FloatField(
                        blank=True,
                        help_text="Needed only without a date and an onset year.",
                        null=True,
                        validators=[gaitportal.studies.models.people.Between(0, 100, "years")],
                        verbose_name="disease duration (years)",
                    ),
                ),
                (
                    "walking_aid",
                    models.CharField(
                        blank=True,
                        choices=[("none", "None"), ("one_sided", "One-sided"), ("two_sided", "Two-sided")],
                        max_length=20,
                    ),
                ),
                (
                    "medication_state",
                    models.CharField(blank=True, choices=[("on", "On"), ("off", "Off")], max_length=10),
                ),
                (
                    "missed_reason",
                    models.CharField(
                        blank=True,
                        help_text="Fill this in only if the visit did not happen.",
                        max_length=200,
                        verbose_name="missed, because",
                    ),
                ),
                ("is_locked", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sessions",
                        to="studies.participant",
                    ),
                ),
                (
                    "time_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sessions",
                        to="studies.timepoint",
                    ),
                ),
            ],
            options={
                "ordering": ["participant_id", "time_point__position", "pk"],
            },
        ),
        migrations.AddIndex(
            model_name="participant",
            index=models.Index(fields=["code"], name="studies_par_code_da3a9f_idx"),
        ),
        migrations.AddConstraint(
            model_name="participant",
            constraint=models.UniqueConstraint(fields=("site", "code"), name="participant_code_unique"),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=models.UniqueConstraint(
                models.F("study"),
                django.db.models.functions.text.Lower("code"),
                name="site_code_unique",
                violation_error_message="The study already has one with this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=models.UniqueConstraint(
                models.F("study"),
                django.db.models.functions.text.Lower("name"),
                name="site_name_unique",
                violation_error_message="The study already has one with this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.UniqueConstraint(
                models.F("study"),
                django.db.models.functions.text.Lower("name"),
                name="group_name_unique",
                violation_error_message="The study already has one with this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="timepoint",
            constraint=models.UniqueConstraint(
                models.F("study"),
                django.db.models.functions.text.Lower("name"),
                name="time_point_name_unique",
                violation_error_message="The study already has one with this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="session",
            constraint=models.UniqueConstraint(
                fields=("participant", "time_point"), name="one_session_a_time_point"
            ),
        ),
    ]
