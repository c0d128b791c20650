"""The task in hand, its queue, the cargo and the requests to the crew. They outlive a tree."""
