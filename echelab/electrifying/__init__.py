"""`echelab electrify`: one fleet, and its charging at home, for many days."""
