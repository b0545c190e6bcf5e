"""One module for each method. A method's process imports only its own."""
