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
            name="AdoptedCutoff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "measure",
                    models.CharField(help_text="A key of the study's table of measures.", max_length=200),
                ),
                ("label", models.CharField(max_length=300)),
                ("unit", models.CharField(blank=True, max_length=40)),
                ("value", models.FloatField()),
                (
                    "direction",
                    models.CharField(
                        choices=[("higher", "Higher"), ("lower", "Lower")],
                        help_text="The side on which the cases lie.",
                        max_length=10,
                    ),
                ),
                ("cases", models.CharField(max_length=300)),
                ("others", models.CharField(max_length=300)),
                ("population", models.TextField()),
                (
                    "group_ids",
                    models.JSONField(
                        default=list, help_text="The groups it was derived in, and is shown for."
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("youden", "Youden's index"),
                            ("cross_validated", "Mean of five cross-validation folds"),
                        ],
                        max_length=20,
                    ),
                ),
                ("n", models.PositiveIntegerField()),
                ("auc", models.FloatField()),
                ("sensitivity", models.FloatField(help_text="As expected in new people.")),
                ("specificity", models.FloatField(help_text="As expected in new people.")),
                ("note", models.CharField(blank=True, max_length=500)),
                ("adopted_at", models.DateTimeField(auto_now_add=True)),
                ("withdrawn_at", models.DateTimeField(blank=True, null=True)),
                (
                    "adopted_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="adopted_cutoffs",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["label", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Result",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "request_key",
                    models.CharField(
                        help_text="Stands for the analysis, its settings and the sites.", max_length=64
                    ),
                ),
                ("data_stamp", models.CharField(max_length=64)),
                ("report", models.JSONField(blank=True, null=True)),
                ("was_shown", models.BooleanField(default=False)),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="jobs.job"
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="studies.study"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["user", "request_key"], name="cohort_resu_user_id_5ba4ad_idx")
                ],
            },
        ),
    ]
