"""The kit from which the report of every kind of study is made."""
