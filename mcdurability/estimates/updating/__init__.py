"""From inspections to the life that is left, and to the time of the next inspection."""
