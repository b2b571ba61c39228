"""A breadth-first search of everything that an attacker can do to the real parties."""
