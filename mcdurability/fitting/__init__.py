"""Laws fitted to creep tests."""
