"""Released checks that a later edition of the rules judges differently, so that older evidence still replays."""

from typing import NamedTuple

RULES = 2
"""The edition in force. Raise it with each release that revises a check, or counts a further error."""


class Revision(NamedTuple):
    """From `edition` on, the checks that match this policy pattern have another tolerance or reference, or are
    `retired`."""

    edition: int
    checks: str
    reason: str
    retired: bool = False


REVISIONS: tuple[Revision, ...] = ()
