"""What is true of the tables, as plain data. No word of a sentence is chosen here."""
