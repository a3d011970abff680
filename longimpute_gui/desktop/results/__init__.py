"""The results: graphs, reports and earlier runs, on screen, on paper and in files."""
