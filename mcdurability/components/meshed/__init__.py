"""What every part on a mesh shares: regions, points that are followed, and their structure."""
