"""The rule checker. It measures each rule at the turbines themselves, and imports nothing from the search."""
