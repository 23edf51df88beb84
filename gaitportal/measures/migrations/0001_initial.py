import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="FeatureColumn",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("feature", models.CharField(max_length=120)),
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
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="feature_columns",
                        to="studies.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FeatureOrigin",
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
                ("trials", models.PositiveSmallIntegerField(default=1)),
                ("algorithm_version", models.CharField(blank=True, max_length=80)),
                (
                    "positions",
                    models.CharField(blank=True, help_text="Sorted, and joined by commas.", max_length=200),
                ),
                ("device", models.CharField(blank=True, max_length=200)),
                ("rate_hz", models.FloatField(blank=True, null=True)),
                ("duration_s", models.FloatField(blank=True, null=True)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="feature_origins",
                        to="studies.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FeatureValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("value", models.FloatField()),
                (
                    "column",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="values",
                        to="measures.featurecolumn",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="feature_values",
                        to="studies.session",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="featurecolumn",
            constraint=models.UniqueConstraint(
                fields=("study", "protocol", "condition", "feature"), name="feature_column_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="featureorigin",
            constraint=models.UniqueConstraint(
                fields=("session", "protocol", "condition"), name="one_origin_a_condition"
            ),
        ),
        migrations.AddIndex(
            model_name="featurevalue",
            index=models.Index(fields=["column", "session", "value"], name="measures_fe_column__b9337e_idx"),
        ),
        migrations.AddConstraint(
            model_name="featurevalue",
            constraint=models.UniqueConstraint(fields=("session", "column"), name="one_value_a_column"),
        ),
    ]
