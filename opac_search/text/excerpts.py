"""A book in brief, so that the time to classify a text has a bound."""

_STRETCHES = 12


def excerpts(text: str, length: int) -> str:
    """Stretches of about this length in all, spread evenly from the start of a longer text to its end."""
    if len(text) <= length:
        return text
    stretch = length // _STRETCHES
    starts = (step * (len(text) - stretch) // (_STRETCHES - 1) for step in range(_STRETCHES))
    return " ".join(text[start : start + stretch] for start in starts)
