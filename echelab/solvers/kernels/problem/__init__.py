"""An instance as the kernels see it. Nothing here changes during a search."""
