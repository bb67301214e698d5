"""GW6 event-related synchrony, offline and live."""
