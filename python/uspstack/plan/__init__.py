"""What a run is to do, as values. Nothing here opens, reads or writes a file."""
