"""Opening hours say when service must end, and an instance's `due` when it must start."""

from collections.abc import Collection

from echelab._base.errors import InputError
from echelab.model.instance import Instance


def served_by_closing(instance: Instance, changed: Collection[str]) -> Instance:
    """Each customer that closes is due its service time before that. A `due` that has been changed holds as it is."""
    notes = instance.notes
    if not notes.closing:
        return instance
    customers, closing = [], {}
    for customer in instance.customers:
        if (
            customer.id in notes.closing
            and customer.due is not None
            and not {"customers", "customers.due"} & {*changed}
        ):
            closes, closing[customer.id] = customer.due + notes.closing[customer.id], customer.service
            if closes - customer.service < customer.ready:
                raise InputError(
                    f"'{customer.id}' is open from {notes.moment(customer.ready)} to {notes.moment(closes)}, which is "
                    f"less than its service of {notes.span(customer.service)}. If service may end later, head the "
                    "column window or due"
                )
            customer = customer.model_copy(update={"due": closes - customer.service})
        customers.append(customer)
    return instance.model_copy(
        update={"customers": tuple(customers), "notes": notes.model_copy(update={"closing": closing})}
    )
