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
        self._has_smile = False

    def of(self, load: Callable[[Files], Read], *, is_smile: bool) -> Read:
        """A reading that fails, or finds nothing, leaves no notes."""
        trial = self._files.on_trial()
        found = load(trial)
        if found is None:
            return found
        if is_smile:
            for kept in self._kept.values():
                kept.assumptions = []
        for notes in trial.notes:
            if notes.source not in self._kept:
                self._kept[notes.source] = self._files.new_notes(notes.source)
            kept = self._kept[notes.source]
            kept.currency, kept.day = notes.currency or kept.currency, notes.day or kept.day
            kept.flags += [flag for flag in notes.flags if flag not in kept.flags]
            for text in notes.guesses:
                kept.guess(text, customary=text in notes.customary)
            for text in notes.assumptions if is_smile or not self._has_smile else ():
                kept.assume(text)
        self._has_smile |= is_smile
        return found
