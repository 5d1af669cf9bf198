"""Remove and merge what workspaces hold."""
