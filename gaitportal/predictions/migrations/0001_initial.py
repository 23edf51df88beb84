import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ModelVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(help_text="Counts the study's models from 1.")),
                (
                    "status",
                    models.CharField(
                        choices=[("candidate", "Candidate"), ("in_use", "In use"), ("retired", "Retired")],
                        default="candidate",
                        max_length=10,
                    ),
                ),
                (
                    "slot",
                    models.CharField(
                        help_text="Equal for versions of one target and population.", max_length=64
                    ),
                ),
                ("title", models.TextField(help_text="The target, in words.")),
                ("population", models.TextField(help_text="Whom it is for, in words.")),
                ("time_points", models.TextField(help_text="The time points that it learnt from, in words.")),
                (
                    "sessions_sha256",
                    models.CharField(help_text="Equal for the same sessions.", max_length=64),
                ),
                ("chosen", models.JSONField(help_text="The choices that it was trained with.")),
                (
                    "columns",
                    models.JSONField(
                        help_text="The measures of its target and predictors, as they were then."
                    ),
                ),
                ("problem", models.JSONField(help_text="The learning problem, without the table's rows.")),
                (
                    "origins",
                    models.JSONField(help_text="The sensor sets and algorithm versions that training saw."),
                ),
                ("card", models.JSONField(help_text="The pooled report, which names no person or site.")),
                ("site_results", models.JSONField(help_text="Results by site, for the admin alone.")),
                (
                    "rebuildable",
                    models.BooleanField(default=True, help_text="False once a person in it was erased."),
                ),
                ("scheduled", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="model_versions",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="FittedModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("parameters", models.JSONField()),
                (
                    "model",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="fitted",
                        to="predictions.modelversion",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="PendingSession",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pending_predictions",
                        to="studies.session",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Prediction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("superseded", models.BooleanField(default=False)),
                ("inputs_sha256", models.CharField(max_length=64)),
                ("unavailable", models.TextField(blank=True, help_text="Why there is no number.")),
                (
                    "value",
                    models.FloatField(help_text="On the target's scale; null for a classifier.", null=True),
                ),
                ("low", models.FloatField(help_text="With `high`, the 90% interval.", null=True)),
                ("high", models.FloatField(null=True)),
                ("probability", models.FloatField(help_text="Of the positive class.", null=True)),
                ("predicted_class", models.TextField(blank=True)),
                ("base", models.FloatField(help_text="What the contributions start from.", null=True)),
                ("clipping", models.FloatField(help_text="The step back into the scale's range.", null=True)),
                (
                    "inputs",
                    models.JSONField(default=list, help_text="In the order of the model's predictors."),
                ),
                ("shap", models.JSONField(default=list)),
                (
                    "imputed",
                    models.JSONField(default=list, help_text="Keys of the predictors that were filled in."),
                ),
                ("warnings", models.JSONField(default=list)),
                (
                    "out_of_fold",
                    models.BooleanField(default=False, help_text="The person was in the training table."),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="predictions.modelversion",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="studies.session",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("every_days", models.PositiveSmallIntegerField()),
                ("next_run_at", models.DateTimeField()),
                (
                    "model",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="schedule",
                        to="predictions.modelversion",
                    ),
                ),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="TrainingRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time_point", models.CharField(max_length=40)),
                ("cells", models.JSONField(default=list, help_text="In the order of the problem's columns.")),
                ("result", models.JSONField(default=dict)),
                ("left_out_reason", models.CharField(blank=True, max_length=200)),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="training_rows",
                        to="predictions.modelversion",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="training_rows",
                        to="studies.participant",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="training_rows",
                        to="studies.session",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(fields=("study", "number"), name="model_number_unique"),
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "in_use")),
                fields=("study", "slot"),
                name="one_model_in_use_a_slot",
            ),
        ),
        migrations.AddConstraint(
            model_name="prediction",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded", False)),
                fields=("session", "model"),
                name="one_latest_prediction",
            ),
        ),
    ]
