"""Reads and writes instances and plans. A path's suffix picks the module that does it."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats import files, plans
from busopt.formats.files import WORKBOOKS, PathLike
from busopt.formats.instances.fields import Fields
from busopt.formats.output_paths import check_output
from busopt.instance import Instance, require_instance
from busopt.plan import Assignment, Plan
from busopt.result import Result


def read(
    path: PathLike,
    *,
    fields: Mapping[str, str] | None = None,
    date: str | datetime.date | None = None,
) -> Instance:
    """Read a workbook, a folder of CSV tables or a `.dat` file.

    `fields` says which column or key holds a field, as in `{"km": "Distance"}`. `date` picks one
    day from tables that hold several.
    """
    return read_instance(path, fields=fields, date=date)


def read_instance(
    path: PathLike,
    fields: Mapping[str, str] | None = None,
    date: str | datetime.date | None = None,
    settings: Mapping[str, int] | None = None,
) -> Instance:
    """`read`, with `settings` in place of the file's before anything is validated."""
    path, named, settings = files.as_path(path), Fields(fields), settings or {}
    if not isinstance(date, str | datetime.date | None):
        raise InputError(f"date must be a date or text such as '2025-03-03', not {brief(date)}")
    with files.reading(path):
        suffix = path.suffix.lower()
        if path.is_dir() or suffix in WORKBOOKS:
            from busopt.formats.instances.tables.pipeline import to_instance
            from busopt.formats.instances.tables.sources import read_sheets

            return to_instance(*read_sheets(path), named, date, settings)
        if suffix == ".dat":
            from busopt.formats.instances import dat

            if date is not None:
                raise InputError(f"{path}: --date picks a day, but a .dat file has no dates")
            return dat.read(path, named, settings)
        if suffix == ".csv":
            raise InputError(
                f"{path}: one CSV file holds one table; name the folder that has services.csv, "
                "buses.csv and drivers.csv"
            )
    raise InputError(
        f"{path}: an instance is a folder of CSV tables, or a file that ends in .dat, "
        f"{', '.join(WORKBOOKS)}"
    )


def read_plan(path: PathLike, instance: Instance) -> Plan:
    """Read a plan for `instance`. An id that the instance lacks is an error."""
    require_instance(instance)
    return plans.read(path, instance).plan(instance)


def read_assignments(path: PathLike, instance: Instance | None = None) -> tuple[Assignment, ...]:
    """Read a plan by id, for `solve(previous=...)`. The tables may have changed since.

    `instance` supplies ids that a file has lost: the report's `.sol` has none, and a spreadsheet
    drops leading zeros from CSV.
    """
    if instance is not None:
        require_instance(instance)
    return plans.read(path, instance).assignments()


def saved_cost(path: PathLike) -> float | None:
    """What a plan file says that it cost when it was written. A CSV plan does not say."""
    return plans.read(path, None).cost if Path(path).suffix.lower() != ".csv" else None


def write(what: Instance | Result, path: PathLike) -> None:
    """Write an instance or a plan, whole or not at all.

    An instance goes to `.xlsx`, `.dat` or, with no suffix, a folder of CSV tables. A result goes
    to `.json`, `.csv`, `.xlsx`, `.html` or `.sol`.
    """
    if isinstance(what, Result):
        check_output(files.as_path(path), "plan", (), what.instance)
        plans.write(what, Path(path))
    elif isinstance(what, Instance):
        _write_instance(what, files.as_path(path), template=False)
    else:
        raise InputError(f"expected an Instance or a Result to write, not {type(what).__name__}")


def write_template(instance: Instance, path: PathLike) -> None:
    """Write `instance` with every column, used or not, and in a workbook a note on each."""
    _write_instance(instance, files.as_path(path), template=True)


def _write_instance(instance: Instance, path: Path, template: bool) -> None:
    check_output(path, "instance", ())
    if path.suffix.lower() == ".dat":
        from busopt.formats.instances import dat

        dat.write(instance, path)
    else:
        from busopt.formats.instances.write_tables import write_folder, write_workbook

        write = write_workbook if path.suffix.lower() == ".xlsx" else write_folder
        write(instance, path, template)
