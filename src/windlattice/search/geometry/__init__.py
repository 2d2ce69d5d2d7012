"""Where turbines may stand, which cells the rules allow, and how many turbines fit. No wakes here."""
