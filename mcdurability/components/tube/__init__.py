"""The pressurised tube: its wall, its ODE, and the closed form of steady creep."""
