"""XDF: its chunks, a reader and a writer."""
