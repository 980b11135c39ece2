"""Results that check the samples."""
