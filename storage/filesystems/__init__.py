"""What differs between stores, so that the rest of Riftline sees one kind of store."""
