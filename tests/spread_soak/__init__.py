"""The soak of a job that is spread over three members. `scripts/soak-spread` runs it."""
