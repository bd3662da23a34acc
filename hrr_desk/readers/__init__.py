"""Reads curves, histories, deals and JSON from files as people save them."""
