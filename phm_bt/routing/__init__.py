"""Maps, sites, least-risk routes and what-if planning."""
