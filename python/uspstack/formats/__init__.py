"""USP, SEG-Y and SU: header tables, recognition, and file headers in and out."""
