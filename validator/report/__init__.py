"""Draws a record as HTML, PDF, JUnit and terminal text. Reports compute no results."""
