"""Edits: each takes a sheet and gives a new one that shares the columns it did not touch.

An edit that changes nothing gives back the very sheet, so that it makes no undo step.
"""
