"""Shows results as text, tables, charts and workbooks. The text needs no solver, so the client shares it."""
