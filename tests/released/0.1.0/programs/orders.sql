SELECT * FROM orders WHERE line <= :line;
