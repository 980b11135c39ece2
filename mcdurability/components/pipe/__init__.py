"""The pipe of a hand calculation: one stress and one temperature for the section."""
