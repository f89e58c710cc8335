"""What a check says."""

from dataclasses import dataclass

FINE, FAULT, UNKNOWN = "ok", "FAULT", "cannot tell"


@dataclass(frozen=True)
class Finding:
    """One line of the report: what was looked at, one of the three verdicts, and a sentence."""

    subject: str
    verdict: str
    words: str
