"""Small failure probabilities."""
