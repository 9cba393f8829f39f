"""The page in the browser. Data flows subject -> runs -> sheets -> pictures -> page -> server."""
