"""A methodology's parameters as form fields, made from their declared types."""

from typing import Any, NamedTuple

from django import forms
from msgspec import inspect

from calculation.methodology import Methodology

from ...actions.proposals import FIXED
from ...queries.proposals import Parameter, parameters_of
from ...queries.runs import plain
from .base import ActionForm
from .fields import amount, choice, day, line

SPARE_ROWS = 2


class Words(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return str(super().clean(value)).replace(",", " ").split()


class Grid(NamedTuple):
    """A parameter that is a list of records, such as a range's sources."""

    title: str
    columns: list[Parameter]
    rows: list[list[forms.BoundField]]


def _field(parameter: Parameter) -> forms.Field:
    kind, title = parameter.type, parameter.title
    optional = isinstance(kind, inspect.UnionType)
    match kind.types[0] if isinstance(kind, inspect.UnionType) else kind:
        case inspect.BoolType():
            return forms.BooleanField(label=title, required=False)
        case inspect.IntType(ge=least, le=most):
            return forms.IntegerField(label=title, min_value=least, max_value=most, required=not optional)
        case inspect.DecimalType():
            return amount(title, min_value=0, required=not optional)
        case inspect.DateType():
            return day(title)
        case inspect.TimeType():
            return forms.TimeField(label=title, widget=forms.TimeInput({"type": "time", "step": "1"}))
        case inspect.LiteralType(values=values):
            return choice(title, values)
        case inspect.VarTupleType():
            return Words(label=title, required=False)
    return line(title, required=False)


class ParametersForm(ActionForm):
    page_template = "forms/wide.html"

    def add_parameters(self, rules: Methodology, *, units_fixed: bool) -> None:
        self.rules, self.grids, values = rules, dict[str, Grid](), plain(rules)
        for one in parameters_of(type(rules)):
            if isinstance(item := getattr(one.type, "item_type", None), inspect.StructType):
                grid = self.grids[one.name] = Grid(one.title, parameters_of(item.cls), [])
                rows: list[dict[str, Any]] = [*values[one.name], *[{}] * SPARE_ROWS]
                for number, row in enumerate(rows):
                    grid.rows.append(
                        [self._add(f"{one.name}-{number}-{cell.name}", cell, row.get(cell.name)) for cell in grid.columns]
                    )
            else:
                self._add(one.name, one, values[one.name]).field.disabled = units_fixed and one.name in FIXED
        for cell in (cell for grid in self.grids.values() for row in grid.rows for cell in row):
            cell.field.widget.attrs["aria-label"] = cell.label
            cell.field.in_grid = True  # type: ignore[attr-defined]

    def _add(self, name: str, parameter: Parameter, value: Any) -> forms.BoundField:
        self.fields[name], self.initial[name] = _field(parameter), value
        return self[name]

    def parameters(self) -> dict[str, Any]:
        """A row whose cells are all blank is left out."""
        data = self.cleaned_data
        found = {one.name: data[one.name] for one in parameters_of(type(self.rules)) if one.name not in self.grids}
        for name, grid in self.grids.items():
            rows = [{column.name: data[cell.name] for column, cell in zip(grid.columns, row, strict=True)} for row in grid.rows]
            found[name] = [row for row in rows if any(row.values())]
        return dict(plain(found)) | {"method": self.rules.method}
