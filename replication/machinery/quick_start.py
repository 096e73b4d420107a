"""Import this before nbformat, whose validator would spend over a second building a grammar for
links that no notebook uses. Without the package, it leaves that check out."""

import sys

sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
