"""Rolls a book on from one morning to a later one: its flows, their cash, and the positions that they leave."""
