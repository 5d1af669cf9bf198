"""Text that stays text when a CSV file is opened in a spreadsheet."""

import re
from typing import Any

_RISKY = re.compile(r"'*[=+\-@\t\r]")


def as_text(value: Any) -> Any:
    """Put an apostrophe before what would be taken for a formula. `from_text` undoes exactly this."""
    return f"'{value}" if isinstance(value, str) and _RISKY.match(value) else value


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
