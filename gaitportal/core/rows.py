"""Where a service puts the rows that its rules have accepted."""

from collections.abc import Callable, Sequence

from django.db import models

ModelClass = type[models.Model]
RowValues = tuple[object, ...]


class RowWriter:
    """Writes at once, in the caller's transaction. `PreparedWrite` keeps the rows for a later one.

    `names` are those of a model's attributes, such as `session_id`. The other fields get their defaults.
    """

    def create(self, rows: Sequence[models.Model]) -> None:
        """Add rows of one model, and give each its id."""
        if rows:
            type(rows[0])._base_manager.bulk_create(rows)

    def create_values(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> list[int]:
        """Add rows, and return their ids."""
        made = [model(**dict(zip(names, row, strict=True))) for row in rows]
        self.create(made)
        return [row.pk for row in made]

    def insert(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> None:
        """Add rows to which nothing refers."""
        self.create_values(model, names, rows)

    def update(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> None:
        """Each row holds the new values, then its id."""
        for *values, pk in rows:
            model._base_manager.filter(pk=pk).update(**dict(zip(names, values, strict=True)))

    def delete(self, model: ModelClass, ids: Sequence[int]) -> None:
        """Remove rows to which nothing refers."""
        if ids:
            model._base_manager.filter(pk__in=ids).delete()

    def then(self, step: Callable[[], object]) -> None:
        """Take a step that needs the rows so far to be in the database."""
        step()

    def save(self, row: models.Model, names: Sequence[str]) -> None:
        """Save these fields of an existing row."""
        columns = [field.attname for field in row._meta.fields if field.name in names]
        self.update(type(row), columns, [(*(getattr(row, name) for name in columns), row.pk)])


AT_ONCE = RowWriter()
