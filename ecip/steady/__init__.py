"""The steady model, ECRM-2: every period opens with the same stock."""
