"""The adaptive large neighbourhood search of Hemmelmayr, Cordeau and Crainic (2012), sections 4 and 5."""
