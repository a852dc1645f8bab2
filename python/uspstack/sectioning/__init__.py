"""What `uspstack section` does: it chooses a flow, finds its tables, judges it and delivers it.

A package named `section` would hide the function `uspstack.section`.
"""
