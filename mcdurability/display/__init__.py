"""Tables and figures for a terminal or a notebook. They know nothing of how results arise."""
