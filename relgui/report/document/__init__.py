"""The report: a model and all that is known of it, as HTML, PDF or a workbook."""
