import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Score",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("scale", models.CharField(help_text="The key of a scale, or of a variable.", max_length=64)),
                ("scale_version", models.CharField(blank=True, max_length=20)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("complete", "Complete"),
                            ("partial", "Part-filled"),
                            ("unable", "Unable"),
                            ("not_tested", "Not tested"),
                            ("empty", "Cleared"),
                        ],
                        default="complete",
                        max_length=20,
                    ),
                ),
                ("items", models.JSONField(blank=True, default=dict)),
                ("total", models.FloatField(blank=True, null=True)),
                ("category", models.CharField(blank=True, max_length=120)),
                (
                    "details",
                    models.JSONField(blank=True, default=dict, help_text="Facts that are never scored."),
                ),
                ("not_tested_reason", models.CharField(blank=True, max_length=200)),
                ("rater", models.CharField(blank=True, max_length=80)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="studies.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SecondEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "values",
                    models.JSONField(help_text="By field: each item's key, `total`, `category` and so on."),
                ),
                (
                    "settled",
                    models.BooleanField(
                        db_index=True, help_text="The two entries agreed, or were reconciled."
                    ),
                ),
                (
                    "entered_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "score",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="second_entry",
                        to="scores.score",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "second entries",
            },
        ),
        migrations.CreateModel(
            name="Variable",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "key",
                    models.CharField(
                        help_text="Starts with `var_`, so that it never shadows a scale.", max_length=64
                    ),
                ),
                ("label", models.CharField(max_length=120)),
                (
                    "kind",
                    models.CharField(
                        choices=[("numeric", "Numeric"), ("categorical", "Categorical")], max_length=20
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=30)),
                ("minimum", models.FloatField(blank=True, null=True)),
                ("maximum", models.FloatField(blank=True, null=True)),
                ("categories", models.JSONField(blank=True, default=list)),
                (
                    "better",
                    models.CharField(
                        choices=[("higher", "Higher"), ("lower", "Lower"), ("neither", "Neither")],
                        default="neither",
                        max_length=10,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="variables",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="DoubleEntryRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("scale", models.CharField(max_length=64)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="double_entry_rules",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("study", "scale"), name="one_rule_a_scale")],
            },
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(fields=["scale", "session", "total"], name="scores_scor_scale_1fd8a2_idx"),
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(
                condition=models.Q(("status", "partial")), fields=["session"], name="part_filled_scores"
            ),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(fields=("session", "scale"), name="one_score_a_scale"),
        ),
        migrations.AddConstraint(
            model_name="variable",
            constraint=models.UniqueConstraint(fields=("study", "key"), name="variable_key_unique"),
        ),
    ]
