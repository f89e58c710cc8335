"""A setting in words, for parameter descriptions, launch arguments, config/ and the reference page."""

from vavit_ros.core.settings.declaration import Declaration


def allowed_values(declaration: Declaration) -> str:
    """Its choices, or its range and unit; empty if any value of its type will do."""
    if declaration.choices:
        return ", ".join(declaration.choices)
    limits = "{:g} to {:g}".format(*declaration.limits) if declaration.limits else ""
    return f"{limits} {declaration.unit}".strip()


def described(declaration: Declaration) -> str:
    """Its sentence, and what it allows."""
    allowed = allowed_values(declaration)
    return f"{declaration.description} ({allowed})" if allowed else declaration.description
