"""An event-sourced ledger of index portfolios."""
