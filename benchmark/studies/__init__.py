"""The paper's studies: each varies one thing, and gives a table and a plot."""
