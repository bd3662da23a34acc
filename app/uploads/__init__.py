"""Takes uploaded files to the readers. Only `reading` loads FastAPI: the others also run in a checker's process."""
