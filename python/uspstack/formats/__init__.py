"""One module or package a format, behind the interface that `registry` states."""
