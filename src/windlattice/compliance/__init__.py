"""The rule checker. It shares no logic with the search."""
