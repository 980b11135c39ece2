"""A law with all three stages of creep, from curves of strain against time."""
