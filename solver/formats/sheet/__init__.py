"""Tables as people keep them in spreadsheets, whatever they are about.

A text file or a workbook's tab is a Grid. A Layout finds its header and names its columns, which gives a Table. A Book
is the main table of a file with the tabs and settings around it; bids/, tasks/ and roster_sheet/ each read a Book.
"""
