"""When each kind of search is started, and what share of the evaluations it claims."""
