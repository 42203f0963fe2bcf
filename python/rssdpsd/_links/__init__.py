"""Every link of a traffic trace: instants → pairs → batches → rows → a table."""
