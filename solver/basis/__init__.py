"""The functions of the state that continuation values are regressed on."""
