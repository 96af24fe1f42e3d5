"""One set of notes for a table that is read twice: at the money, and at every strike."""

from collections.abc import Callable
from typing import TypeVar

from validator.readers.tables.files import Files, Notes

Read = TypeVar("Read")


class SmileNotes:
    """What was assumed of the whole smile takes the place of what was assumed of a part of it."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._kept: dict[str, Notes] = {}

    def of(self, load: Callable[[Files], Read], *, is_smile: bool) -> Read:
        """A reading that fails, or finds nothing, leaves no notes."""
        trial = self._files.on_trial()
        found = load(trial)
        if found is None:
            return found
        earlier = set(self._kept)
        for notes in trial.notes:
            kept = self._kept.setdefault(notes.source, notes)
            if kept is notes:
                self._files.notes.append(notes)
            elif is_smile or notes.source not in earlier:
                kept.assumptions = [] if notes.source in earlier else kept.assumptions
                earlier.discard(notes.source)
                for text in notes.assumptions:
                    kept.assume(text)
            kept.flags = list(dict.fromkeys([*kept.flags, *notes.flags]))
            for text in list(notes.guesses):
                kept.guess(text, customary=text in notes.customary)
        return found
