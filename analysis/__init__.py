"""Signal processing, statistics and models on arrays and data frames; no Django, no Celery."""
