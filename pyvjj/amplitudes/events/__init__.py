"""Runs over files of events: `pyvjj hard`.

1. `event_files` reads the events, and gives each its channel and its scale (`scale_choices`).
2. `runs` evaluates them chunk by chunk, into one of the `checkpoints`.
3. `reports` adds each event's weight and its αs (`strong_coupling`).
4. From a report come the `result_files`, the `reweighted_files`, the `summaries` and the `plots`.
"""
