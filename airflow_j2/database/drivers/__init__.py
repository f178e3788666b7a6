"""How each driver is made to connect. A module here is imported only once its driver is."""
