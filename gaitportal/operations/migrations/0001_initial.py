import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Backup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("taken_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("size_bytes", models.PositiveBigIntegerField()),
            ],
            options={
                "ordering": ["-taken_at"],
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("version", models.CharField(max_length=50, primary_key=True, serialize=False)),
                ("first_started_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
    ]
