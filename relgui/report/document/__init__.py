"""The report: a model with its results and studies, as HTML, PDF or a workbook."""
