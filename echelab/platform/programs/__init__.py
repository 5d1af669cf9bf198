"""The solver `program`: any outside program, sent to the workers and checked like our own."""
