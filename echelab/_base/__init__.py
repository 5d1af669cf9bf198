"""What every layer needs: errors, validation, safe files. Private."""
