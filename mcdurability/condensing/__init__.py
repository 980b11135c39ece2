"""Long records, condensed to what a part can feel of them.

Loads change far faster than stress relaxes. So within a window of the record, the part follows the
mean of its rates over the window's rows. A few of those rows, weighted, give the same mean. The
solver spreads a window's harm evenly, and a clock then puts each life back on the right row.
"""
