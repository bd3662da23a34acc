"""Makes a book of deals, values it, nets it, keeps it and explains its change."""
