import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import gaitportal.exchange.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="DateShiftKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("secret", models.CharField(default=gaitportal.exchange.models.new_secret, max_length=64)),
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="studies.study"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="KeptMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "site_ids",
                    models.JSONField(
                        help_text="Its author's sites. It is offered to those who have them all."
                    ),
                ),
                ("fingerprint", models.CharField(help_text="Of the column names.", max_length=64)),
                ("mapping", models.JSONField()),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="kept_mappings",
                        to="studies.study",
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
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="TableImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("name", models.CharField(blank=True, max_length=255)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("mapping", "Being mapped"),
                            ("checking", "Being checked"),
                            ("previewed", "Awaits confirmation"),
                            ("importing", "Being saved"),
                            ("done", "Imported"),
                            ("dropped", "Dropped"),
                        ],
                        default="mapping",
                        max_length=10,
                    ),
                ),
                ("content", models.FileField(blank=True, upload_to="")),
                (
                    "sheet",
                    models.CharField(
                        blank=True, help_text="Empty for the first that holds anything.", max_length=100
                    ),
                ),
                (
                    "header_row",
                    models.PositiveIntegerField(blank=True, help_text="Empty to have it found.", null=True),
                ),
                (
                    "dictionary",
                    models.JSONField(blank=True, default=dict, help_text="What is known of each column."),
                ),
                ("mapping", models.JSONField(blank=True, default=dict)),
                (
                    "recognised",
                    models.BooleanField(default=False, help_text="The mapping began as a kept one."),
                ),
                (
                    "corrections",
                    models.JSONField(
                        blank=True, default=list, help_text="Mended cells: row, column and value."
                    ),
                ),
                ("skipped_rows", models.JSONField(blank=True, default=list)),
                ("preview", models.JSONField(blank=True, null=True)),
                ("counts", models.JSONField(blank=True, default=dict)),
                ("reason", models.TextField(blank=True)),
                ("notice", models.TextField(blank=True, help_text="Why it was not saved, or was dropped.")),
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
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="imports",
                        to="studies.study",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "import",
                "ordering": ["-pk"],
            },
        ),
    ]
