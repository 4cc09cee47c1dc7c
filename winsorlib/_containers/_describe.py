"""Readable text for result objects."""

import numpy as np

from winsorlib._typing import PerSample


def describe(result: object, *fields: str) -> str:
    """Return the class name and these fields, to twelve digits and with their labels."""
    texts = (f"{field}={_text(getattr(result, field))}" for field in fields)
    return f"{type(result).__name__}({', '.join(texts)})"


def _text(value: PerSample) -> str:
    def number(x: PerSample) -> str:
        return f"{x:.12g}"

    if hasattr(value, "items"):
        return "{" + ", ".join(f"{label!r}: {number(x)}" for label, x in value.items()) + "}"
    return np.array2string(np.asarray(value), separator=", ", formatter={"all": number})
