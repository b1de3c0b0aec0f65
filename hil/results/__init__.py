"""What runs leave on disk: folders, tables, summaries, baselines, traces, JUnit and reports."""
