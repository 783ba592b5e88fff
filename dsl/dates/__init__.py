"""Dates and times: how people write them, and the ISO labels that stand for them.

A column marked `date` is parsed (`marked_columns`). Any other keeps its text, but for the dates of
a workbook or a frame (`unmarked_columns`), and is only watched for slips (`moment_spellings`).
"""
