"""One run: tickets, proposals, the record of results and the rules for stopping."""
