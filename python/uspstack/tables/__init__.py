"""Text tables, read into values and written from them: picks, mutes, statics and positions."""
