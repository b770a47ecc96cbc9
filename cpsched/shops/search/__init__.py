"""Finding good schedules, and tidying them. None of this proves anything."""
