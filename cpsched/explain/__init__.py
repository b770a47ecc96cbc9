"""What a plan means to its readers: its orders, its use of resources, and why a job is late."""
