"""Questions about each subject's own number: its change or peak, a response, an endpoint."""
