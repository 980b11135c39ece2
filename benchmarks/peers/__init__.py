"""What a user would write without this package. None of it imports mcdurability."""
