"""From a table as a lab lays it out to a plain one: crop, turn, stack and carry down."""
