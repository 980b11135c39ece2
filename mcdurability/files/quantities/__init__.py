"""From a text to the number, quantity or moment that it stands for."""
