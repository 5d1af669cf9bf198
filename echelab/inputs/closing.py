"""Opening hours say when service must end, and an instance's `due` when it must start."""

from collections.abc import Collection

from echelab._base.errors import InputError
from echelab.model.instance import Instance
from echelab.model.nodes import Customer
from echelab.model.notes import Notes


def served_by_closing(instance: Instance, changed: Collection[str]) -> Instance:
    """Each customer that closes is due its service time before that. A time that has been changed holds as it is."""
    notes = instance.notes
    if not notes.closing:
        return instance
    customers, closing = [], {}
    for customer in instance.customers:
        replaced = {"customers", "customers.due", "customers.windows"}.intersection(changed)
        if customer.id in notes.closing and (customer.due is not None or customer.windows) and not replaced:
            closing[customer.id] = customer.service
            if customer.windows:
                windows = tuple((ready, _due(customer, ready, due, notes)) for ready, due in customer.windows)
                customer = customer.model_copy(update={"windows": windows})
            else:
                customer = customer.model_copy(update={"due": _due(customer, customer.ready, customer.due, notes)})
        customers.append(customer)
    return instance.model_copy(
        update={"customers": tuple(customers), "notes": notes.model_copy(update={"closing": closing})}
    )


def _due(customer: Customer, ready: float, due: float | None, notes: Notes) -> float | None:
    if due is None:
        return None
    if (closes := due + notes.closing[customer.id]) - customer.service < ready:
        raise InputError(
            f"'{customer.id}' is open from {notes.moment(ready)} to {notes.moment(closes)}, which is less than its "
            f"service of {notes.span(customer.service)}. If service may end later, head the column window or due"
        )
    return closes - customer.service
