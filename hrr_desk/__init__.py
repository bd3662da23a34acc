"""A desk's work as plain functions, which the command line, the routes and the clients share."""
