"""What every other package needs: errors, declared parameters, arithmetic and size limits."""
