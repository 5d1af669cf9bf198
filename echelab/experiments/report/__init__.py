"""Reports: one self-contained page from the Arrow store, with each figure as PDF and each table as CSV and LaTeX."""
