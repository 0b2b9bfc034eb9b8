"""Cases from start to end: workers, schedulers and the result store."""
