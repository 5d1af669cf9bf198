"""One module per file format. Each has `recognises(text)` and `parse(text)`, which gives the native form."""
