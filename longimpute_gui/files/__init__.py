"""Reading and writing: data files, project files and examples."""
