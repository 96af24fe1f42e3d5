"""The portfolio XML of the Open Source Risk Engine."""
