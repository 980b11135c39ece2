"""What a result must say of its material, and whether its study is plausible.

None of this is in the kernel that solves lives. It looks afterwards at a few parts whose lives are
known: `exposure` finds where their damage was done, and `review` turns that into warnings.
"""
