SELECT machine, since AS start, till AS "end" FROM stops
