"""Instances as CSV files and XLSX workbooks, with one row per node."""
