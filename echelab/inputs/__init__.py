"""From a user's files to an instance: formats, tables, units, clock times and changes."""
