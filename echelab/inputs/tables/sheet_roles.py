"""What each sheet of a workbook is for."""

from echelab._base.errors import InputError
from echelab.inputs.tables import nodes, vehicles
from echelab.inputs.tables.grid import header_of, quoted
from echelab.inputs.tables.names import SHEET, squeezed
from echelab.inputs.tables.place_columns import MODELS
from echelab.inputs.tables.remarks import Remarks
from echelab.inputs.tables.sources import Table


def roles_of(tables: list[Table], remarks: Remarks) -> dict[str, Table]:
    """By the usual name of a sheet. `nodes` is the one with places of any kind, whatever it is called."""
    told, roles = remarks.told, dict[str, Table]()
    for table in sorted(
        tables, key=lambda each: (each.hidden, SHEET.get(squeezed(each.sheet)) != squeezed(each.sheet))
    ):
        role = SHEET.get(squeezed(table.sheet))
        if role == "fleet" and len(vehicles.fields_in(table, told) - {"name"}) > 2:
            role = "vehicles"
        if role is not None:
            roles.setdefault(role, table)
    if "nodes" not in roles:
        free = [each for each in tables if squeezed(each.sheet) not in ("fleet", "fleets", "matrix")]
        typed = [each for each in free if _has_several_kinds(each, remarks)]
        if len(typed) > 1:  # a legend has few of the columns
            typed = [each for each in typed if _fit(each, remarks) >= 3] or typed
        if len(typed) > 1:
            names = ", ".join(repr(each.sheet) for each in typed)
            raise InputError(f"the sheets {names} all list nodes; name the right one 'nodes'")
        rest = [each for each in free if each not in roles.values() and _fit(each, remarks) > 2]
        if typed or (len(rest) == 1 and "customers" not in roles):
            main = (typed or rest)[0]
            roles = {role: table for role, table in roles.items() if table is not main} | {"nodes": main}
    if "nodes" not in roles and "customers" not in roles:
        found = "; ".join(f"'{each.sheet}' has {_headers(each, remarks)}" for each in tables[:10])
        raise InputError(
            "no sheet has a header such as: type, id, lat, lon, demand. Nor is one named 'customers'. "
            f"The sheet {found}"
        )
    return roles


def _has_several_kinds(table: Table, remarks: Remarks) -> bool:
    """One kind will do where the sheet's name says none."""
    with table.located():
        return len(nodes.kinds_in(table, remarks.told)) > (SHEET.get(squeezed(table.sheet)) in MODELS)


def _fit(table: Table, remarks: Remarks) -> float:
    with table.located():
        return max((nodes.fit(row, remarks.told) for row in table.top()), default=0)


def _headers(table: Table, remarks: Remarks) -> str:
    header = header_of(table, lambda row: nodes.fit(row, remarks.told))
    return quoted(header.texts) if header else "nothing"
