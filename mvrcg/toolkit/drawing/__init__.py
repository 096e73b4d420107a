"""Pictures of graphs. Importing this loads matplotlib."""
