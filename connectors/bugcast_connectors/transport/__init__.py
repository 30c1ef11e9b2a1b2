"""What the trackers share: HTTP, paging, the bookkeeping of a listing, and checked payloads."""
