"""Why jobs are late. Start reading at `causes`."""
