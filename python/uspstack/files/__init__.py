"""Files and pipes as bytes: opening, looking ahead, and replacing all or nothing."""
