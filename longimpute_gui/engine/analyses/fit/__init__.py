"""The growth curve: from a model's fit to answers, tables, graphs and sentences."""
