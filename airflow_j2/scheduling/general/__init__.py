"""Any route, length, ready time and downtime. A plan here is an array of each step's end."""
