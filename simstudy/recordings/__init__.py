"""Reading and writing the files that users keep their series in."""
